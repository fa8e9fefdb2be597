# Four fliers on MAVROS. Each holds its own height, and the law keeps them in shape as seen from above.
# Each autopilot counts from where it was switched on; pose_origin says where that was.
defaults:
  platform: mavros
  radius: 0.3
  when_stopped: zeros                     # keeps setpoints streaming, which offboard mode needs
links: [[d1, d2], [d1, d3], [d1, d4], [d2, d3], [d2, d4], [d3, d4]]   # the planner directs them
robots:
  d1: {position: [0.0, 0.0, 2.0], pose_origin: [0, 0, 0, 0]}
  d2: {position: [2.0, 0.0, 2.0], pose_origin: [2, 0, 0, 0]}
  d3: {position: [1.0, 1.7, 2.0], pose_origin: [4, 0, 0, 0]}
  d4: {position: [1.0, 0.6, 3.6], pose_origin: [6, 0, 0, 0]}
