"""The planner's choices, apart from it so that a command line can list them without loading it."""

GAINS = ("auto", "unit", "sdp", "signed-sdp", "hurwitz")
SOLVERS = ("auto", "cvxpy")
