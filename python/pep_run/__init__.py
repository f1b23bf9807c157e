"""Worst-case analysis of fixed-point, splitting and gradient methods, by performance estimation.

Make a `Method` from a loop, a name, a recursion or a matrix, and pass it to `analyse`, `prove` or `worst_case`.
This finds the largest ‖y − T y‖² after nine averaged steps, over all nonexpansive operators T and all starts within
distance 1 of a fixed point:

>>> import pep_run as pr
>>> def km(T, y):
...     for _ in range(9):
...         y = (y + T(y)) / 2
...     return y
>>> round(pr.analyse(pr.Method.trace(km)).value, 6)
0.154968
"""

from ._analysis import Check, Interrupted, Report, analyse, check, gradient, write_sdpa
from ._catalogue import Listing, classes, methods, operators
from ._display import Figure
from ._method import Method, vertices
from ._native import VERSION
from ._operators import Operator, Simulation, WorstCase
from ._proofs import Proof, prove, verify
from ._rates import Rate, rate
from ._runs import simulate, worst_case
from ._scan import Scan, scan
from ._search import Optimum, optimize
from ._sweep import sweep
from .errors import InputError, NotSolvedError, NumericalError, PepRunError, PepRunWarning, TooLargeError, TraceError

__version__ = VERSION
__all__ = [
    "Check",
    "Figure",
    "InputError",
    "Interrupted",
    "Listing",
    "Method",
    "NotSolvedError",
    "NumericalError",
    "Operator",
    "Optimum",
    "PepRunError",
    "PepRunWarning",
    "Proof",
    "Rate",
    "Report",
    "Scan",
    "Simulation",
    "TooLargeError",
    "TraceError",
    "WorstCase",
    "analyse",
    "check",
    "classes",
    "gradient",
    "methods",
    "operators",
    "optimize",
    "prove",
    "rate",
    "scan",
    "simulate",
    "sweep",
    "verify",
    "vertices",
    "worst_case",
    "write_sdpa",
]
