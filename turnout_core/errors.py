"""The errors a user can cause. Their messages are fit to show as they are."""


class TurnoutError(ValueError):
    """Bad input or an impossible request. The command line prints it and exits 2.

    Example:
        >>> try:
        ...     ModelSpec("XY")
        ... except TurnoutError as error:
        ...     message = str(error)
    """


class DataError(TurnoutError):
    """A table cannot be used. The message names the file, the column and the cause."""


class SpecError(TurnoutError):
    """A model, an option or a prior is impossible, alone or with this dataset."""


class Cancelled(Exception):
    """The caller stopped a fit before it finished. Nothing was stored."""
