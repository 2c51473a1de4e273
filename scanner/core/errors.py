"""The errors that a user sees."""


class ScannerError(Exception):
    """Base of every refusal. The message is one line, written for the user, and names the cause."""


class Cancelled(ScannerError):
    """The user stopped a long job. A progress callback raises this to end the job."""

    def __init__(self, message: str = "Cancelled.") -> None:
        super().__init__(message)
