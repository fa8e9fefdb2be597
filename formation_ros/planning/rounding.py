"""The digits that a plan shows."""


def rounded(value: float) -> float:
    """What is certified is the rounded value."""
    return float(f"{value:.6g}")
