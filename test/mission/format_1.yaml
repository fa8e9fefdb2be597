version: 1
control: {rate: 25.0, latency: 0.08, gain: 0.3, pose_timeout: 0.4, tolerance: 0.03, gather: never, assign: true}
defaults: {max_speed: 0.4, radius: 0.1}
area:
  min: [-5.0, -5.0]
  max: [5.0, 5.0]
sensing: {range: 3.0, max_neighbors: 3}
links:
- [r1, r2]
- [r1, r3]
- [r2, r3]
robots:
  r1: {position: [0.0, 0.0], senses: {}, drive: external, pose_topic: /leader/pose, pose_type: pose_with_covariance_stamped}
  r2: {position: [1.5, 0.0], senses: {r1: 0.8}, platform: turtlebot3, lookahead: 0.08, max_turn_rate: 1.5, speed_resolution: 0.02, pose_origin: [1.0, 2.0, 0.0, 0.5]}
  r3: {position: [0.7, 1.2], senses: {r1: 1.1, r2: 1.1}, cmd_topic: '/{name}/drive', cmd_type: twist_stamped, cmd_frame: world, pose_offset: [0.1, 0.0, 0.2, -0.3]}
