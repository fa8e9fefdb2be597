# Three robots on wheels under a drone, all seen by motion capture.
# The law is planar, and the drone holds its own height.
defaults:
  platform: turtlebot3
  pose_topic: /vrpn_mocap/{name}/pose
  pose_type: pose_stamped
robots:
  tb1: {position: [0.0, 0.0, 0.0]}
  tb2: {position: [2.0, 0.0, 0.0]}
  tb3: {position: [1.0, 1.7, 0.0]}
  drone: {position: [1.0, 0.6, 1.5], platform: mavros, radius: 0.3, when_stopped: zeros}
