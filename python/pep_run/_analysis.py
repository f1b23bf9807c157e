"""The main job, and the verdict alone."""

import math
import sys
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from . import _native
from ._display import Figure, Result, Words, axes
from ._method import Method, native
from ._values import Array, FilePath, Number, floats, fraction, number_text, request, square, write
from .errors import InputError, NotSolvedError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from PEPit import PEP

Metric = Literal["residual", "distance", "best-residual", "step"]
Solver = Literal["auto", "structured", "clarabel"]


def problem_request(operator_class: str | None, metric: Metric, noise: Number, **more: object) -> str:
    """The defaults are left unsaid, since a text that states its whole problem takes neither."""
    chosen = {"metric": None if metric == "residual" else metric, "noise": number_text(noise)}
    return request(operator_class=operator_class, **{key: text for key, text in chosen.items() if text != "0"}, **more)


def sets_problem(operator_class: str | None, metric: Metric, noise: Number) -> bool:
    return (operator_class, metric, number_text(noise)) != (None, "residual", "0")


def script_of(problem: object, *not_taken: object) -> str | None:
    """A PEPit problem as the library takes it, or None if this is not one. PEPit is not imported to find that out."""
    if not isinstance(problem, getattr(sys.modules.get("PEPit"), "PEP", ())):
        return None
    if any(not_taken):
        raise InputError(
            "a PEPit problem states everything itself, so it takes no operator_class, metric, noise, all_iterates "
            "or counterexample"
        )
    from .pepit._versions import require_pepit

    require_pepit()
    from .pepit._jobs import float_problem_of

    return float_problem_of(problem)


class Report(Result):
    """The result of `analyse`: the worst case of a method, bounds on it, and whether the method is optimal."""

    def __init__(self, reply: "_native._Analysis") -> None:
        words, self._gram, self._multipliers, drawing = reply
        super().__init__(words)
        self.figure = Figure(drawing)
        """A `Figure` of the worst case after each step that was solved for. See `all_iterates` in `analyse`."""

    def _evidence(self, key: str, at_hand: object) -> Any:
        """On one operator it is at hand. For declared oracles it takes work, and is in the JSON if it was asked for."""
        if "oracles" not in self._fields:
            return at_hand
        if "solution" not in self._fields:
            raise InputError("for declared functions or operators, ask for this with analyse(..., solution=True)")
        if self._fields["solution"][key] is None:
            raise NotSolvedError(f"the solve reached no {key}; its status is {self.status}")
        return self._fields["solution"][key]

    @property
    def value(self) -> float:
        """The worst case, or an upper bound on it if `tight` is false. Reading it raises `NotSolvedError` unless
        `status` is "solved".
        """
        solution = self._fields["pep"]
        if self.status in ("unbounded", "infeasible"):
            raise NotSolvedError(f"{self.status}: {solution['reason']}")
        if solution["value"] is None:
            guess = f", and Clarabel's estimate is {self._fields['estimate']}" if "estimate" in self._fields else ""
            known = f"It lies from {self.lower} to {self.upper}{guess}"
            raise NotSolvedError(f"{self.status}: {solution['reason']}. {known}")
        return float(solution["value"])

    @property
    def lower(self) -> float:
        """A lower bound on `value`. It holds even if the solve did not finish."""
        lower = self._fields["pep"]["primal"]
        # A metric is a square, and a measure may have either sign.
        return float(lower) if lower is not None else 0.0 if self._fields["metric"] else -math.inf

    @property
    def upper(self) -> float:
        """An upper bound on the worst case. It holds even if the solve did not finish, and may then be infinite."""
        upper = self._fields["pep"]["dual"]
        return math.inf if upper is None else float(upper)

    @property
    def status(self) -> str:
        """How the solve ended. It is "solved" if the bounds agree to the tolerance, "inaccurate" if they agree only
        to 1%, and otherwise "failed". A text that declares its own operators or functions, or a PEPit problem, can
        also be "unbounded" or "infeasible".
        """
        return str(self._fields["pep"]["status"])

    @property
    def verdict(self) -> str:
        """Whether the method is optimal on nonexpansive operators, whatever class was analysed. The values are
        those of `Check.verdict`. Reading it raises `InputError` unless this is a method on one operator with N ≤
        1000.
        """
        if self._fields["verdict"] is None and "oracles" not in self._fields:
            raise InputError(str(self._fields["note"]))
        if self._fields["verdict"] is None:
            raise InputError("the verdict is about a method on one operator, and this problem declares its own")
        return str(self._fields["verdict"])

    @property
    def class_verdict(self) -> str | None:
        """The same verdict for the class that was analysed, or None if the optimality theorem does not cover it."""
        judged = self._fields["class_verdict"]
        return None if judged is None else str(judged["verdict"])

    @property
    def tight(self) -> bool:
        """Whether the class's inequalities describe it exactly, so that `value` is the worst case itself."""
        return bool(self._fields["tight"])

    @property
    def gram(self) -> Array:
        """The Gram matrix, or matrix of inner products, of a worst run.

        Its vectors are g_1, …, g_N and y_0 − y⋆, where g_k = (y_{k−1} − T y_{k−1})/2. With noise, the errors e_1,
        …, e_{N−1} follow. For a text that declares its own operators or functions, `to_dict()["solution"]["names"]`
        names the vectors.
        """
        entries = np.ravel(self._evidence("gram", floats(self._gram)))
        return entries.reshape(math.isqrt(entries.size), math.isqrt(entries.size))

    @property
    def multipliers(self) -> list[dict[str, Any]]:
        """The weights with which the class's inequalities add up to a proof of the upper bound.

        Each is a dict. Its `k` and `j` number a pair of points, `inequality` says which of the class's inequalities
        is meant, and `value` is the weight. For a text that declares its own operators or functions, the pair is
        `i` and `j`, and `oracle` names the operator or function.
        """
        at_hand = (zip(("k", "j", "inequality", "value"), entry, strict=True) for entry in self._multipliers)
        return [dict(entry) for entry in self._evidence("multipliers", at_hand)]

    def to_record(self) -> dict[str, Any]:
        """Returns the main fields as one row for `pandas.DataFrame`. Its value is None unless the solve succeeded."""
        fields, solution = self._fields, self._fields["pep"]
        return {
            **{key: fields[key] for key in ("name", "n", "class", "metric")},
            "noise": None if fields["noise"] is None else float(fraction(fields["noise"])),
            "value": solution["value"],
            "lower": self.lower,
            "upper": self.upper,
            **{key: solution[key] for key in ("status", "solver", "seconds")},
            **{key: fields[key] for key in ("tight", "verdict")},
            "class_verdict": self.class_verdict,
        }

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draws the worst case after each step. Call `analyse` with `all_iterates=True` to get more than the last.

        It draws on the matplotlib axes `ax`, or on new ones, and returns them. `style` is passed on to matplotlib.
        """
        if self._fields["n"] is None:
            raise InputError("a PEPit problem has no steps to draw its value against")
        solved = [each for each in self._fields.get("iterates", [self._fields]) if each["pep"]["value"] is not None]
        bounded = ", ".join(self._fields.get("measures", [f"squared {self._fields['metric']}"]))
        ax = axes(ax, "iterate k", f"worst {bounded}")
        style = {"marker": "o", "label": self._fields["name"], **style}
        ax.semilogy([each["n"] - 1 for each in solved], [each["pep"]["value"] for each in solved], **style)
        ax.legend()
        return ax


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a solve. Its attribute `report` is a `Report` with the best bounds so far."""

    def __init__(self, report: Report) -> None:
        super().__init__(report)
        self.report = report

    def __str__(self) -> str:
        return f"the bounds so far are {self.report.lower} to {self.report.upper}"


def analyse(
    method: "Method | PEP",
    operator_class: str | None = None,
    metric: Metric = "residual",
    noise: Number = 0,
    solver: Solver = "auto",
    *,
    tol: float | None = None,
    all_pairs: bool = False,
    all_iterates: bool = False,
    counterexample: bool = False,
    max_seconds: float | None = None,
    solution: bool = False,
) -> Report:
    """Computes the worst case of a method, by solving its performance estimation problem.

    By default this is the largest ‖y − T y‖² at the last iterate, over all nonexpansive operators T and all starts
    y0 at distance 1 from a fixed point y⋆.

    - `method` is a `Method` or a PEPit problem.
    - `operator_class` is a name from `classes()` with its parameters, such as "lipschitz:L=0.9". The default is the
      nonexpansive class, or the class that a named method is made for.
    - `metric` is the quantity whose square is bounded: the last "residual" ‖y − T y‖, the last "distance" to y⋆,
      the "best-residual" of all the points, or the length of the last "step".
    - `noise` allows an error of up to this length in each residual that the method sees.
    - `solver` is "clarabel", a general solver for semidefinite programs, or "structured", which is pep-run's own.
      "auto" chooses between them.
    - `tol` is the largest relative gap between the lower and the upper bound that counts as solved. The default is
      1e-7.
    - `all_pairs` imposes the class's inequalities on every pair of points from the start. Otherwise the solver
      leaves out the pairs that it finds it does not need.
    - `all_iterates` also finds the worst case after each earlier step, for `Report.plot` and `Report.figure`.
    - `counterexample` adds an exact counterexample to the report of a method that is not optimal.
    - `max_seconds` limits the time. When it runs out, the report has the best bounds so far.
    - `solution` adds the Gram matrix and the multipliers to `Report.to_dict()`.

    A PEPit problem states its own assumptions, and so does a text that declares its own operators or functions.
    Neither takes `operator_class`, `metric` or `noise`, and their report has `gram` and `multipliers` only with
    `solution=True`.

    Ctrl-C raises `Interrupted`, which holds a report with the bounds so far.
    """
    options = {"tol": tol, "all_pairs": all_pairs, "all_iterates": all_iterates, "counterexample": counterexample}
    more = {"solver": solver, "max_seconds": max_seconds, "solution": solution}
    asked = problem_request(operator_class, metric, noise, **more, **options)
    script = script_of(method, sets_problem(operator_class, metric, noise), all_iterates, counterexample)
    if script is None:
        reply, was_interrupted = _native.analyse(native(method), asked, None)
    else:
        solved, was_interrupted = _native.solve_script(script, asked)
        reply = solved.analysis()
    if was_interrupted:
        raise Interrupted(Report(reply))
    return Report(reply)


class Check(Result):
    """The result of `check`: whether a method is optimal, and the numbers that decide it.

    A method is optimal if its worst squared residual on nonexpansive operators is 4/N², which no method can beat.
    By the theorem of Yoon, Ryu and Grimmer, that is so exactly when its `invariants` have certain values and none
    of its `certificates` is negative.
    """

    def __init__(self, reply: tuple[Words, str | None, _native.Drawing]) -> None:
        words, self._latex, drawing = reply
        super().__init__(words)
        self.figure = Figure(drawing)
        """A `Figure` of the certificates, if the invariants have the required values."""

    @property
    def verdict(self) -> str:
        """It is "optimal", or "not-invariant" if an invariant is wrong, or else "negative-certificate"."""
        return str(self._fields["verdict"])

    @property
    def invariants(self) -> list[Fraction | float]:
        """The polynomials P(N−1, m) in the step sizes, for m = 1, …, N−1. An optimal method has P(N−1, m) = C(N,
        m+1)/N. They are floats if the check was made in floats.
        """
        return [_number(row["value"]) for row in self._fields["invariants"]]

    @property
    def certificates(self) -> dict[tuple[int, int], Fraction | float]:
        """Up to a common factor, the weight λ⋆ that the proof of the rate 4/N² puts on the inequality between points k
        and j, by the pair (k, j). Weights of zero are left out.
        """
        return {(row["k"], row["j"]): _number(row["value"]) for row in self._fields["certificates"]}

    @property
    def splits(self) -> list[tuple[int, int, int]]:
        """Where the method is glued. `(start, first, second)` says that the points from y_start on are a method with
        N = first, glued to one with N = second. The split of the whole method comes first, and then those of its parts.
        """
        return [(split["start"], split["first"], split["second"]) for split in self._fields["splits"]]

    @property
    def optimal_earlier(self) -> list[int]:
        """Each smaller N at which the method could stop and be optimal. N = 1 takes no step, and is one."""
        return list(self._fields["optimal_earlier"])

    @property
    def dual_optimal(self) -> bool | None:
        """Whether the H-dual is optimal. It is None if that would be slow to decide; then check `method.dual()`."""
        is_optimal: bool | None = self._fields["dual_optimal"]
        return is_optimal

    @property
    def parents(self) -> list[int] | None:
        """The list that `Method.vertex` takes to make this method, or None if it is no vertex."""
        parents: list[int] | None = self._fields["parents"]
        return parents

    def to_latex(self) -> str:
        """Returns a LaTeX document that proves an optimal method's rate. Any other method raises `InputError`."""
        if self._latex is None:
            raise InputError("only a method that is exactly optimal has this proof; prove(method) bounds any")
        return self._latex


def _number(value: str | float | None) -> Fraction | float:
    return fraction(value) if isinstance(value, str) else math.nan if value is None else value


def check(
    method: Method,
    operator_class: str | None = None,
    *,
    floats: bool = False,
    all_iterates: bool = False,
    counterexample: bool = False,
) -> Check:
    """Decides in exact arithmetic whether a method is optimal. It solves no semidefinite program.

    - `method` is a method on one operator.
    - `operator_class` is as in `analyse`.
    - `floats` works in floating point, which is quicker for large N. The verdict then holds up to rounding.
    - `all_iterates` also judges the method when it is stopped after each earlier step.
    - `counterexample` adds an exact counterexample if the method is not optimal.
    """
    options = {"floats": floats, "all_iterates": all_iterates, "counterexample": counterexample}
    return Check(_native.check(native(method), request(operator_class=operator_class, **options)))


def gradient(
    method: Method, operator_class: str | None = None, metric: Metric = "residual", noise: Number = 0
) -> Array:
    """Returns the derivative of the worst case with respect to each step size, as an array shaped like `method.H`.

    The arguments are those of `analyse`. Some named methods choose their default steps to suit the class. The
    derivative is then taken at those steps, with a warning that they are not `method.H`.
    """
    return square(_native.gradient(native(method), problem_request(operator_class, metric, noise)))


def write_sdpa(
    method: Method, path: FilePath, operator_class: str | None = None, metric: Metric = "residual", noise: Number = 0
) -> None:
    """Writes the semidefinite program of `analyse` to `path`, in SDPA's sparse format, for another solver.

    The other arguments are those of `analyse`.
    """
    write(path, _native.sdpa(native(method), problem_request(operator_class, metric, noise)))
