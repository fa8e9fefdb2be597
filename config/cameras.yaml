# Five robots with no shared frame. Each sees 120 degrees ahead; the planner designs who watches whom.
defaults:
  pose_type: relative                     # a PoseStamped on /NAME/sees/NEIGHBOR
  pose_noise: 0.003                       # metres, of each sighting
  max_speed: 0.3
sensing:
  field_of_view: 2.09                     # radians
  range: 3.0                              # metres
robots:
  r1: {position: [0.0, 0.0]}
  r2: {position: [-0.8, 0.6]}
  r3: {position: [-0.8, -0.6]}
  r4: {position: [-1.6, 1.2]}
  r5: {position: [-1.6, -1.2]}
