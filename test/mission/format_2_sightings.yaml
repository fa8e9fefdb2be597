version: 2
control: {rate: 20.0, latency: 0.1, gain: 1.31604, pose_timeout: 0.5, tolerance: 0.02, gather: auto, assign: false, hold_heights: true}
defaults: {pose_type: relative, pose_noise: 0.003, max_speed: 0.3, response_time: 0.0}
sensing: {range: 3.0, field_of_view: 2.09, bias: 0.002}
robots:
  r1: {position: [0.0, 0.0], senses: {}}
  r2: {position: [-0.8, 0.6], senses: {r1: 0.63623}, pose_topic: '/{name}/tags/{neighbor}'}
  r3: {position: [-0.8, -0.6], senses: {r1: 1.15449, r2: 1.20928}, pose_type: relative_tf, pose_topic: /tags, pose_frames: ['{name}/base', '{neighbor}/base']}
