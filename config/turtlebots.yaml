# Three TurtleBot3s under motion capture.
defaults:
  platform: turtlebot3                    # turtlebot3_humble for Humble's Twist commands
  pose_topic: /vrpn_mocap/{name}/pose     # written keys win over the preset's wheel odometry
  pose_type: pose_stamped
control:
  rate: 20                                # Hz
  latency: 0.15                           # seconds from a measurement to the wheels acting on it
robots:
  tb1: {position: [0.0, 0.0], senses: []}
  tb2: {position: [1.0, 0.0], senses: [tb1]}
  tb3:
    position: [0.5, 0.8]
    senses: [tb1, tb2]
    pose_offset: [-0.03, 0.0, 0.1]        # the base as seen from its markers: x, y, yaw
