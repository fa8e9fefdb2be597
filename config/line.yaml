# Three in line. Distances cannot hold r3 on it, so it also keeps a signed area: its side.
robots:
  r1: {position: [0, 0], senses: []}
  r2: {position: [2, 0], senses: {r1: 0.25}}
  r3: {position: [1, 0], senses: {r1: 0.5, r2: 0.5}, sides: [[r1, r2, 0.5]]}
