"""The errors and warnings that rsbench reports to its users."""


class RsbenchError(Exception):
    """A failure that the command line reports in one message, with exit status 1."""


class InputError(RsbenchError, ValueError):
    """A config, data file or argument that cannot be used. Exit status 2."""


class BadValue(InputError):
    """A refused value. Whoever knows where `key` was written adds the file and the line."""

    def __init__(self, key: str, reason: str) -> None:
        super().__init__(key, reason)
        self.key = key
        self.reason = reason

    def __str__(self) -> str:
        return f"{self.key}: {self.reason}"


class SimulatorError(RsbenchError):
    """A user's simulator raised, stopped, fell silent or gave something other than a number."""


class RsbenchWarning(UserWarning):
    """Something that the user should know, though the work goes on."""
