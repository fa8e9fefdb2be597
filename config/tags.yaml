# r2 follows the AprilTag on the back of r1, through a camera that looks ahead.
defaults:
  pose_type: relative_tf
  pose_topic: /tags                       # and /tags_static
  pose_frames: ["{name}/base_link", "{neighbor}/base_link"]
  pose_noise: 0.005                       # metres; measure it at the shape's distance
  max_speed: 0.2
sensing:
  field_of_view: 1.0                      # radians; a little less than the camera's
  range: 2.0                              # metres, within which the tag is always found
control:
  rate: 15                                # Hz; no more than the detector's
  latency: 0.25                           # seconds from the exposure to the wheels acting on it
robots:
  r1: {position: [0.0, 0.0], senses: []}
  r2: {position: [-0.8, 0.0], senses: [r1]}
