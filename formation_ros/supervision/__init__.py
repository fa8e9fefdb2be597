"""Every decision about a live swarm, with no ROS in it: time and messages in, messages out."""
