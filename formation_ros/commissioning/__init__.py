"""Getting a lab's robots into a mission: finding them, and measuring them. It has no ROS."""
