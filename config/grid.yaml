# A shape alone: with no `senses`, the planner chooses who senses whom.
sensing: {range: 2.5, max_neighbors: 3}
control: {assign: true}                   # robots may swap places to shorten the gathering
area: {min: [-3, -3], max: [5, 4]}        # a robot that leaves it stops
robots:
  a1: {position: [0, 0]}
  a2: {position: [1, 0]}
  a3: {position: [2, 0]}
  b1: {position: [0, 1]}
  b2: {position: [1, 1]}
  b3: {position: [2, 1]}
