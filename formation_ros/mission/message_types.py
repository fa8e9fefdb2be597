"""The ROS type behind each value of `pose_type` and `cmd_type`."""

POSE_TYPES = {
    "pose_stamped": "geometry_msgs/msg/PoseStamped",
    "odometry": "nav_msgs/msg/Odometry",
    "pose_with_covariance_stamped": "geometry_msgs/msg/PoseWithCovarianceStamped",
    "tf": "tf2_msgs/msg/TFMessage",
    "relative": "geometry_msgs/msg/PoseStamped",
    "relative_tf": "tf2_msgs/msg/TFMessage",
}
#: Those that give a robot's neighbours in its own frame, and no pose of its own.
RELATIVE_TYPES = ("relative", "relative_tf")
COMMAND_TYPES = {
    "twist": "geometry_msgs/msg/Twist",
    "twist_stamped": "geometry_msgs/msg/TwistStamped",
}
