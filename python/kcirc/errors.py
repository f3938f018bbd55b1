"""Why there is no answer. Each exception keeps its fields through pickling."""


class Error(Exception):
    """The base of kcirc's exceptions."""

    def __str__(self) -> str:
        return "".join(map(str, self.args[:1]))


class InputError(Error, ValueError):
    """The input is missing, damaged or not supported.

    It prints as the command's message does, with the line. `cause` is the bare text, and `file`,
    `line` and `column` are None if the fault has no one place. Lines and columns count from one.
    """

    def __init__(
        self,
        message: str,
        cause: str | None = None,
        file: str | None = None,
        line: int | None = None,
        column: int | None = None,
    ) -> None:
        super().__init__(message)
        self.cause = cause or message
        self.file = file
        self.line = line
        self.column = column


class ImpossibleError(Error, ValueError):
    """Probabilities, worlds or samples were asked of something whose count is zero."""


class UsageError(Error, ValueError):
    """The request has no meaning, whatever the input holds."""


class LimitError(Error):
    """The work stopped at a `limit`: "time", "memory", or a stated limit on "size"."""

    def __init__(self, message: str, limit: str) -> None:
        super().__init__(message, limit)
        self.limit = limit


class InputWarning(UserWarning):
    """Something in the input is odd, but does not stop the work."""
