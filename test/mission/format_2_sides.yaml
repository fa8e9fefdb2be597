version: 2
control: {rate: 20.0, latency: 0.1, gain: 0.4, pose_timeout: 0.5, tolerance: 0.02, gather: auto, assign: false, hold_heights: true}
defaults: {response_time: 0.0, pose_noise: 0.002}
robots:
  r1: {position: [0.0, 0.0, 0.0], senses: {}, drive: differential}
  r2: {position: [2.0, 0.0, 0.0], senses: {r1: 0.5}, drive: differential}
  r3: {position: [1.0, 0.0, 1.0], senses: {r1: 1.0, r2: 1.0}, sides: [[r1, r2, 0.9]]}
  r4: {position: [1.0, 0.0, 2.5], senses: {r3: 1.6}}
