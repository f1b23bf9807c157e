"""What the package raises."""

import inspect
import warnings

__all__ = [
    "InputError",
    "NotSolvedError",
    "NumericalError",
    "PepRunError",
    "PepRunWarning",
    "TooLargeError",
    "TraceError",
]


class PepRunError(Exception):
    """The base of all the package's errors."""


class InputError(PepRunError, ValueError):
    """The input is malformed or out of range. The message names the place and the cause."""


class TooLargeError(InputError):
    """The input exceeds a stated limit, or this machine's memory."""


class TraceError(InputError):
    """A loop that was given to `Method.trace` is not a method with fixed step sizes."""


class NumericalError(PepRunError, ArithmeticError):
    """A computation did not reach the accuracy that its answer needs."""


class NotSolvedError(NumericalError):
    """A value was asked for that the solver did not find. The message says why, and has any bounds that it reached."""


class PepRunWarning(UserWarning):
    """The category of the package's warnings. They are those that the command line prints."""


def warn(message: str) -> None:
    """Warns on behalf of whoever called the package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and str(frame.f_globals.get("__package__")).partition(".")[0] == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, PepRunWarning, stacklevel=level)
