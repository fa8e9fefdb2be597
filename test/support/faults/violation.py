"""What the judges raise."""


class Violation(AssertionError):
    """`kind` names the rule that was broken."""

    def __init__(self, kind, text):
        super().__init__(f"{kind}: {text}")
        self.kind = kind
