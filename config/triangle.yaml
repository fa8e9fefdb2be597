# A first mission: a leader, a first follower and a follower.
# Positions are places in the target shape, in metres. Only the shape counts, not where it is drawn.
robots:
  r1: {position: [0.0, 0.0], senses: []}
  r2: {position: [1.5, 0.0], senses: [r1]}
  r3: {position: [0.7, 1.2], senses: [r1, r2], max_speed: 0.2}
