"""The package's own exception and warning."""


class DataError(ValueError):
    """The data cannot be read or fitted. The message names the cause and the cure."""


class FitWarning(UserWarning):
    """A fit was returned, but something about it should not be trusted."""
