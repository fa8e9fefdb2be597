version: 2
control: {rate: 25.0, latency: 0.08, gain: 0.3, pose_timeout: 0.4, tolerance: 0.03, gather: auto, assign: false}
namespace: /red
defaults: {pose_noise: 0.004}
robots:
  r1: {position: [0.0, 0.0], senses: {}, response_time: 0.0, max_acceleration: null}
  r2: {position: [1.5, 0.0], senses: {r1: 0.8}, platform: create3, pose_type: tf, pose_frames: [map, '{name}/base_link'], response_time: 0.1, max_acceleration: 0.9}
  r3: {position: [0.7, 1.2], senses: {r1: 1.1, r2: 1.1}, platform: mavros, when_stopped: zeros, pose_noise: 0.01, response_time: 0.6, max_acceleration: null}
