"""Between the messages of the state machines and the topics, services and parameters of ROS."""
