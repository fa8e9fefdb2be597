"""The nodes' state machines under seeded faults, judged by the true state."""
