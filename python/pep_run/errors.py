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
    """A traced loop does something that no H-matrix can."""


class NumericalError(PepRunError, ArithmeticError):
    """A computation did not reach the accuracy that its answer needs."""


class NotSolvedError(NumericalError):
    """The value of an unsolved SDP was read. The message has both bounds."""


class PepRunWarning(UserWarning):
    """What the command line would print as a warning."""


def warn(message: str) -> None:
    """Warns on behalf of whoever called the package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and str(frame.f_globals.get("__package__")).partition(".")[0] == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, PepRunWarning, stacklevel=level)
