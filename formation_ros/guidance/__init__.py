"""What the planner does for a moving swarm: gather it, move it and guard it."""
