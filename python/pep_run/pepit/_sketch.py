"""A prepared problem as the library takes it: floats, with numbers for the unknowns."""

import json
import math
from collections import Counter
from collections.abc import Iterable
from typing import Any

from PEPit import Constraint, Expression, Function, Point

from ..errors import InputError
from ._classes import TIGHT, is_unchanged
from ._prepared import Prepared
from ._tables import Pair, Table


def unique(names: Iterable[str]) -> list[str]:
    counts: Counter[str] = Counter()
    taken: dict[str, None] = {}
    for name in names:
        own = name
        while own in taken:
            counts[name] += 1
            own = f"{name} ({counts[name] + 1})"
        taken[own] = None
    return list(taken)


def name_of(function: Function) -> str:
    return str(function.get_name() or f"Function_{function.counter}")


class Sketch:
    """`json` is the problem. The rest says which of PEPit's objects each of its parts is."""

    def __init__(self, prepared: Prepared) -> None:
        self.points, self.numbers, self.objective = list(prepared.points), list(prepared.numbers), prepared.objective
        self._places = {id(own): place for leaves in (self.points, self.numbers) for place, own in enumerate(leaves)}
        self.entries, self.all_matrices = prepared.entries, list(prepared.problem._list_of_prepared_psd)
        listed = {id(entry) for entry in self.entries}
        # For each table that has been made, the pairs that are switched on.
        self.active: dict[Table, set[Pair] | None] = {}
        for table in prepared.tables:
            on = (pair for pair, own in (table.made or {}).items() if own.activated and {id(own), id(table)} & listed)
            self.active[table] = None if table.made is None else set(on)
        in_tables = {id(own) for table in prepared.tables for own in (table.made or {}).values()}
        self.others = [own for own in self.entries if not isinstance(own, Table) and id(own) not in in_tables]
        self.measures: list[Constraint] = []
        self.constraints: list[Constraint] = []
        for own in (own for own in self.others if own.activated):
            (self.measures if self.objective in own.expression.decomposition_dict else self.constraints).append(own)
        self.matrices = [own for own in self.all_matrices if own.activated]
        self.oracles = self._grouped(prepared.tables)
        self.json = json.dumps(self._document(prepared))

    @staticmethod
    def _grouped(tables: list[Table]) -> list[list[Table]]:
        """Each oracle has a table for each inequality of its class."""
        groups: list[list[Table]] = []
        for table in tables:
            if table.law.place:
                groups[-1].append(table)
            else:
                groups.append([table])
        return groups

    def _document(self, prepared: Prepared) -> dict[str, Any]:
        counts = Counter(id(tables[0].function) for tables in self.oracles)
        names = unique(
            name_of(own.function) + (f" ({own.name})" if counts[id(own.function)] > 1 else "")
            for own, *_ in self.oracles
        )
        leaves = [own for own in prepared.functions if own.get_is_leaf()]
        # The transpose of a linear operator is a part of that.
        parts = {id(getattr(own, "T", None)) for own in leaves if type(own) in TIGHT}
        metrics = prepared.problem.list_of_performance_metrics
        named = {f"Performance metric {place + 1}": own.get_name() for place, own in enumerate(metrics)}
        return {
            "vectors": [str(own.get_name() or f"point {place}") for place, own in enumerate(self.points)],
            "numbers": [str(own.get_name() or f"expression {place}") for place, own in enumerate(self.numbers)],
            "functions": [self._function(own) for own in leaves if id(own) not in parts],
            "oracles": [self._oracle(name, tables) for name, tables in zip(names, self.oracles, strict=True)],
            "constraints": [self._constraint(own) for own in self.constraints],
            "matrices": [self._matrix(own) for own in self.matrices],
            "measures": [self._measure(own, str(named.get(own.name) or own.name)) for own in self.measures],
        }

    def _function(self, function: Function) -> dict[str, Any]:
        # Reading the attribute would make the pairs, which are all on until then.
        own = vars(function).get("list_of_class_constraints", []) + function.list_of_class_psd
        own += [each for each in self.others if not each.activated and each.name.startswith(f"IC_{name_of(function)}_")]
        tables = (table for table in self.active if table.function is function)
        is_whole = all(each.activated for each in own) and not any(self._omitted(table) for table in tables)
        return {
            "name": name_of(function),
            "class": type(function).__name__,
            "tight": type(function) in TIGHT and is_unchanged(function) and is_whole,
            "samples": len(function.list_of_points),
        }

    def _omitted(self, table: Table) -> list[tuple[int, int, int]]:
        off = {table.own(pair) for pair in table.made or ()} - {table.own(pair) for pair in self.active[table] or ()}
        return [(table.law.place, *pair) for pair in sorted(off)]

    def _oracle(self, name: str, tables: list[Table]) -> dict[str, Any]:
        law, samples = tables[0].law, []
        for place, (x, g, f) in enumerate(tables[0].samples):
            label = str(x.get_name() or f"Point_{place}")
            where = f"{name} at {label}"
            point, value = (self._vector(own, where) for own in ((g, x) if law.is_conjugate else (x, g)))
            samples.append({"label": label, "point": point, "value": value, "level": self._expression(f, where)})
        return {
            "name": name,
            "class": law.name,
            "parameters": {key: float(value) for key, value in law.parameters.items()},
            "samples": samples,
            "omitted": [own for table in tables for own in self._omitted(table)],
        }

    def _constraint(self, constraint: Constraint) -> dict[str, Any]:
        label, is_equality = str(constraint.name), constraint.equality_or_inequality == "equality"
        return {"label": label, "slack": self._expression(constraint.expression, label, -1), "is_equality": is_equality}

    def _matrix(self, matrix: Any) -> dict[str, Any]:
        label = str(matrix.get_name() or f"PSD matrix {matrix.counter}")
        rows = [[self._expression(own, label) for own in row] for row in matrix.matrix_of_expressions]
        return {"label": label, "rows": rows}

    def metric(self, measure: Constraint) -> Expression:
        return self.objective - measure.expression

    def _measure(self, measure: Constraint, label: str) -> dict[str, Any]:
        if measure.expression.decomposition_dict[self.objective] != 1 or measure.equality_or_inequality == "equality":
            raise InputError(f"{label}: a constraint on problem.objective must be `objective <= metric`")
        return {"label": label, "value": self._expression(self.metric(measure), label)}

    def _vector(self, point: Point, where: str) -> list[tuple[int, float]]:
        _require_finite(point.decomposition_dict.values(), where)
        try:
            return [(self._places[id(leaf)], float(weight)) for leaf, weight in point.decomposition_dict.items()]
        except KeyError:
            raise _foreign(where) from None

    def _expression(self, expression: Expression, where: str, sign: float = 1.0) -> dict[str, Any]:
        _require_finite(expression.decomposition_dict.values(), where)
        places, products, numbers, constant = self._places, [], [], 0.0
        try:
            for key, weight in expression.decomposition_dict.items():
                if type(key) is tuple:
                    products.append((places[id(key[0])], places[id(key[1])], sign * float(weight)))
                elif isinstance(key, Expression):
                    numbers.append((places[id(key)], sign * float(weight)))
                else:
                    constant = sign * float(weight)
        except KeyError:
            raise _foreign(where) from None
        return {"products": products, "numbers": numbers, "constant": constant}


def _foreign(where: str) -> InputError:
    return InputError(f"{where}: it has a point or an expression of another PEP()")


def _require_finite(weights: Iterable[float], where: str) -> None:
    if not all(map(math.isfinite, weights)):
        raise InputError(f"{where}: it has a weight that is infinite or NaN")
