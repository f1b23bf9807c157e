"""Gives a solve's worst run and dual values to the script's objects."""

import gc
import json
from functools import cached_property, partial
from typing import Any

import numpy as np
from PEPit import PEP, Constraint, Expression, Point, PSDMatrix

from .. import _native
from .._values import Array
from ._deferred import defer
from ._float_problem import FloatProblem
from ._tables import Pair, Table, written_out

ROUNDING = 1e-12


class Run:
    def __init__(self, reply: str) -> None:
        fields = json.loads(reply)
        self.numbers: Array = np.array(fields["outputs"], dtype=float)
        self.gram: Array = np.array(fields["gram"], dtype=float).reshape(2 * [len(fields["gram"])])

    @cached_property
    def vectors(self) -> Array:
        """As columns. As in PEPit, each has no more coordinates than its place."""
        lengths = np.sqrt(np.maximum(np.diag(self.gram), 0))
        # Short vectors keep their digits at unit length. But Clarabel's may be mere errors, which that would magnify.
        for units in np.where(lengths > 0, lengths, 1), np.ones_like(lengths):
            squares, axes = np.linalg.eigh(self.gram / np.outer(units, units))
            if squares.min(initial=0) >= -ROUNDING:
                break
        return np.asarray(np.linalg.qr((axes * np.sqrt(np.maximum(squares, 0))).T, mode="r") * units, dtype=float)


class Solution:
    """`solved` is None if the problem has no value. Its dual values are then zero, as in PEPit."""

    def __init__(self, floats: FloatProblem, solved: _native.SolvedScript | None, asked: str, primal: float) -> None:
        self.floats, self.solved, self.asked, self.primal = floats, solved, asked, primal
        self._scales = [floats.scale(measure) for measure in floats.measures]

    @cached_property
    def run(self) -> Run:
        assert self.solved is not None
        return Run(self.solved.run(self.asked))

    @cached_property
    def duals(self) -> dict[str, Any]:
        assert self.solved is not None
        duals: dict[str, Any] = json.loads(self.solved.duals())
        laws: dict[tuple[int, ...], float] = {}
        for instance, weight in duals["laws"]:
            laws[(*instance,)] = laws.get((*instance,), 0.0) + weight
        return {**duals, "laws": laws}

    def __getstate__(self) -> dict[str, Any]:
        known = {"run": self.run, "duals": self.duals} if self.solved else {}
        return {**vars(self), **known, "solved": None}

    def vector(self, place: int) -> Array:
        return self.run.vectors[:, place]

    def number(self, place: int) -> float:
        return self.primal if self.floats.numbers[place] is self.floats.objective else float(self.run.numbers[place])

    def no_value(self) -> None:
        """Finds the run before a constraint's `eval` does, which turns any exception into a TypeError."""
        _ = self.run

    def gram(self) -> Array:
        return self.run.gram

    def numbers(self) -> Array:
        return np.array([self.number(place) for place in range(len(self.floats.numbers))])

    def residual(self) -> Array:
        return np.array(self.duals["residual"])

    def dual(self, kind: str, place: int) -> Any:
        dual = self.duals[kind][place]
        if kind == "measures":
            return dual / self._scales[place]
        return np.array(dual) if kind == "matrices" else dual

    def of_pair(self, oracle: int, table: Table, pair: Pair) -> float:
        """Where PEPit has both orders of one of our inequalities, those that are on share its weight."""
        on = self.floats.active[table]
        orders = {pair, pair[::-1]} & (table.made or {}).keys() if table.law.is_symmetric else {pair}
        sharing = orders if on is None else orders & on
        if pair not in sharing:
            return 0.0
        weight: float = self.duals["laws"].get((oracle, table.law.place, *table.our_pair(pair)), 0.0)
        return weight * table.law.scale / len(sharing)

    def sent(self) -> list[Constraint]:
        return [row for row in written_out(self.floats.entries) if row.activated]

    def all_sent(self) -> list[Any]:
        return self.sent() + self.floats.matrices

    def all_duals(self) -> list[Any]:
        return [self.residual(), *(row.eval_dual() for row in self.all_sent())]

    def give(self, problem: PEP) -> None:
        floats, wrapper = self.floats, problem.wrapper
        problem._list_of_psd_sent_to_wrapper = floats.matrices
        defer(problem, "_list_of_constraints_sent_to_wrapper", self.sent)
        defer(wrapper, "_list_of_constraints_sent_to_solver", self.all_sent)
        oracles = {table: oracle for oracle, tables in enumerate(floats.oracles) for table in tables}
        for table in floats.active:
            table.give(partial(self.of_pair, oracles[table], table) if self.solved and table in oracles else _zero)
        for constraint in floats.others:
            constraint._dual_variable_value = 0.0
        for matrix in floats.all_matrices:
            matrix._dual_variable_value = np.zeros(matrix.shape)
        if self.solved is None:
            problem.G_value = problem.F_value = problem.residual = None
            for leaf in floats.points + floats.numbers:
                leaf._value = None
            return
        for owner, names in (problem, ("G_value", "F_value")), (wrapper, ("optimal_G", "optimal_F")):
            for name, compute in zip((*names, "residual"), (self.gram, self.numbers, self.residual), strict=True):
                defer(owner, name, compute)
        defer(wrapper, "dual_values", self.all_duals)
        for leaves, value in (floats.points, self.vector), (floats.numbers, self.number):
            for place, leaf in enumerate(leaves):
                defer(leaf, "_value", partial(value, place))
        for constraint in floats.others:
            defer(constraint, "_value", self.no_value)
        for kind in "constraints", "measures", "matrices":
            for place, row in enumerate(getattr(floats, kind)):
                defer(row, "_dual_variable_value", partial(self.dual, kind, place))


def _zero(_: Pair) -> float:
    return 0.0


def forget_values(floats: FloatProblem) -> None:
    """PEPit's objects keep what `eval()` first gave, and nothing lists them. They would mix an old run with the new."""
    leaves = {id(leaf) for leaf in floats.points + floats.numbers}
    for thing in gc.get_objects():
        if type(thing) in (Constraint, PSDMatrix):
            thing._value = None
        elif type(thing) in (Point, Expression) and not thing.get_is_leaf() and thing._value is not None:
            keys = (key[0] if type(key) is tuple else key for key in thing.decomposition_dict)
            if not thing.decomposition_dict or any(id(key) in leaves for key in keys):
                thing._value = None
