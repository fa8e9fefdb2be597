"""Robot motion, rehearsal and the Gazebo world."""
