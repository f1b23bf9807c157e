"""Exact proofs."""

import json
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _native
from ._analysis import Metric, Solver, problem_request, script_of, sets_problem
from ._display import Result
from ._method import Method, native
from ._rates import Rate
from ._values import FilePath, Number, fraction, write
from .errors import InputError

if TYPE_CHECKING:
    from PEPit import PEP


class Proof(Result):
    """The result of `prove`: a lower and an upper bound on a worst case, as fractions, with a proof of each."""

    def __init__(self, reply: "_native._Proved") -> None:
        words, self._file, self._document = reply
        super().__init__(words)

    @cached_property
    def _latex(self) -> str | None:
        return self._document.latex()

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_document"} | {"_latex": self._latex}

    @classmethod
    def load(cls, path: FilePath) -> "Proof":
        """Reads the proof at `path` and checks it. A wrong proof raises nothing here: see `valid` and `reason`."""
        return cls(_native.verify(str(path), Path(path).read_bytes()))

    def save(self, path: FilePath) -> None:
        """Writes the proof to `path`, as the JSON file that `verify` and `pep-run verify` check."""
        write(path, self._file)

    @property
    def valid(self) -> bool:
        """Whether the proofs of both bounds pass the check in exact arithmetic."""
        return bool(self._fields["valid"])

    @property
    def reason(self) -> str | None:
        """The first condition that fails, or None if the proof is valid."""
        return None if self.valid else str(self._fields["reason"])

    def _require_valid(self) -> None:
        if not self.valid:
            raise InputError(f"the proof is not valid, so it bounds nothing: {self.reason}")

    def _require_one_n(self) -> None:
        if "kind" in self._fields:
            raise InputError('this proves a bound for every n, which is its to_dict()["bound"]')

    @property
    def lower(self) -> Fraction:
        """The lower bound. If the class's inequalities are only necessary, it bounds the best that they can prove,
        and the true worst case may be smaller.
        """
        self._require_valid()
        self._require_one_n()
        return fraction(self._fields["lower"])

    @property
    def upper(self) -> Fraction:
        """The upper bound on the worst case."""
        self._require_valid()
        self._require_one_n()
        return fraction(self._fields["upper"])

    @property
    def gram(self) -> list[list[Fraction]]:
        """The exact Gram matrix, or matrix of inner products, of a run that reaches the lower bound.

        A proof for very many steps may store the run in another form. For a text that declares its own operators or
        functions, reading this then makes a new proof, which is slow. For a method on one operator it raises
        `InputError`.
        """
        self._require_one_n()
        file = json.loads(self._file)
        if "gram" not in file["lower"]:
            if "text" not in file:
                raise InputError("the proof of a long run on one operator has no Gram matrix")
            asked = problem_request(None, "residual", 0, all_pairs=True)
            return Proof(_native.prove(native(Method.recursion(file["text"], file["steps"])), asked)).gram
        return [[fraction(entry) for entry in row] for row in file["lower"]["gram"]]

    @property
    def multipliers(self) -> list[dict[str, Any]]:
        """The exact weights of the inequalities that prove the upper bound, in the form of `Report.multipliers`."""
        self._require_one_n()
        entries = json.loads(self._file)["upper"]["multipliers"]
        return [{"inequality": 0, **entry, "value": fraction(entry["value"])} for entry in entries]

    def to_latex(self) -> str:
        """Returns a LaTeX document with the inequalities and weights that prove the upper bound."""
        self._require_valid()
        return self._latex or ""


def prove(
    method: "Method | PEP",
    operator_class: str | None = None,
    metric: Metric = "residual",
    noise: Number = 0,
    solver: Solver = "auto",
    *,
    tol: float | None = None,
    max_seconds: float | None = None,
) -> Proof:
    """Proves a lower and an upper bound on the worst case, in exact arithmetic.

    The arguments are those of `analyse`. A smaller `tol` brings the bounds closer. If no proof is found, this
    raises `NumericalError`.
    """
    asked = problem_request(operator_class, metric, noise, solver=solver, tol=tol, max_seconds=max_seconds)
    script = script_of(method, sets_problem(operator_class, metric, noise))
    return Proof(_native.prove(native(method), asked) if script is None else _native.prove_script(script, asked))


def verify(proof: Proof | Rate | FilePath) -> bool:
    """Checks a proof in exact arithmetic, and returns whether it is valid.

    `proof` is a `Proof`, a `Rate`, or the path of a saved one. `Proof.load(path).reason` says why a file fails.
    """
    if isinstance(proof, Proof | Rate):
        return Proof(_native.verify("proof", proof._file)).valid
    if not isinstance(proof, str) and not hasattr(proof, "__fspath__"):
        raise InputError(f"expected a Proof, a Rate or a path, not a {type(proof).__name__}")
    return Proof.load(proof).valid
