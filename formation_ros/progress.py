"""Long computations say here what they are doing; the command line shows it."""

_current = "working"


def announce(activity: str) -> None:
    global _current
    _current = activity


def current() -> str:
    return _current
