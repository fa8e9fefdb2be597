"""The nodes, which carry the state machines of the layers below. Only this layer imports ROS."""
