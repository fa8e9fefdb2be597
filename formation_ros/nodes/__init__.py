"""The ROS nodes and their clients: the only code that imports rclpy."""
