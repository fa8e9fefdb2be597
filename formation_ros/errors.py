"""The errors that the package raises on purpose."""


class FormationError(Exception):
    """Root of them all. The message is written for the user."""


class MissionError(FormationError):
    """Bad input, with the file, line and key path where they are known."""

    def __init__(self, cause: str, key: str = "", line: int | None = None, file: str = "") -> None:
        super().__init__(cause)
        self.cause, self.key, self.line, self.file = cause, key, line, file

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part)
        return ": ".join(part for part in (place, self.key, self.cause) if part)


class RefusalError(FormationError):
    """The input is well formed, and the answer is no."""
