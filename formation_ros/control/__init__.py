"""One robot's controller, with no ROS in it: its law, its limits, its states and its messages."""
