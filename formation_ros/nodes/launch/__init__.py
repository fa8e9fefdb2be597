"""Which processes run a mission, and the launch actions for them."""
