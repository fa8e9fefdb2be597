version: 2
control: {rate: 20.0, latency: 0.1, gain: 1.35877, pose_timeout: 0.5, tolerance: 0.02, gather: auto, assign: false, hold_heights: true, on_loss: continue}
map: maps/format_2.yaml
defaults: {response_time: 0.0, pose_noise: 0.002}
robots:
  r1: {position: [0.0, 0.0, 1.0], senses: {r2: 1.44445, r4: 0.970452}}
  r2: {position: [1.0, 0.0, 1.0], senses: {r4: 0.986507}}
  r3: {position: [1.0, 1.0, 1.0], senses: {r1: 0.201793, r2: 1.35536, r4: 1.04144}}
  r4: {position: [0.0, 1.0, 1.0], senses: {}}
shapes:
  line:
    r1: {position: [0.0, 0.0, 1.0], senses: {r4: 0.121146}}
    r2: {position: [1.0, 0.0, 1.0], senses: {r1: 0.545157, r4: 0.136289}, sides: [[r1, r4, 0.242292]]}
    r3: {position: [2.0, 0.0, 1.0], senses: {r2: 0.545157, r4: 0.545157}, sides: [[r2, r4, 0.545157]]}
    r4: {position: [3.0, 0.0, 1.0], senses: {}}
  raised:
    r1: {position: [0.0, 0.0, 1.0], senses: {r2: 0.361112, r4: 0.242613}}
    r2: {position: [2.0, 0.0, 1.0], senses: {r4: 0.246626}}
    r3: {position: [2.0, 2.0, 1.0], senses: {r1: 0.0504482, r2: 0.33884, r4: 0.26036}}
    r4: {position: [0.0, 2.0, 2.0], senses: {}}
