"""A prepared problem as the library takes it: floats, with numbers for the unknowns."""

import json
import math
from collections import Counter
from collections.abc import Iterable
from typing import Any

from PEPit import Constraint, Expression, Function, Point

from ..errors import InputError
from ._classes import TIGHT
from ._listing import Listing
from ._prepared import Prepared
from ._tables import Pair, Table

ON_OBJECTIVE = "a constraint on problem.objective must be `objective <= metric`"


def unique(names: Iterable[str]) -> list[str]:
    counts: Counter[str] = Counter()
    taken: dict[str, None] = {}
    for name in names:
        free = name
        while free in taken:
            counts[name] += 1
            free = f"{name} ({counts[name] + 1})"
        taken[free] = None
    return list(taken)


def name_of(function: Function) -> str:
    return str(function.get_name() or f"Function_{function.counter}")


class FloatProblem:
    """`json` is the problem. The rest says which of PEPit's objects each of its parts is."""

    def __init__(self, prepared: Prepared) -> None:
        self.points, self.numbers, self.objective = list(prepared.points), list(prepared.numbers), prepared.objective
        self._places = {id(leaf): place for leaves in (self.points, self.numbers) for place, leaf in enumerate(leaves)}
        self.entries, self.all_matrices = prepared.entries, list(prepared.problem._list_of_prepared_psd)
        self._listed = prepared.listed()
        # For each table that has been made, the pairs that are listed, switched on and unedited.
        self.active: dict[Table, set[Pair] | None] = {}
        in_tables: set[Any] = set()
        for table in prepared.tables:
            unedited = table.unedited()
            on = {pair for pair, row in unedited.items() if row.activated and row in self._listed}
            self.active[table] = None if table.made is None else on
            in_tables.update([table, *unedited.values()])
        self.others = [entry for entry in self.entries if entry not in in_tables]
        self.measures: list[Constraint] = []
        self.constraints: list[Constraint] = []
        for row in (row for row in self.others if row.activated and not _says_nothing(row)):
            (self.measures if self.objective in row.expression.decomposition_dict else self.constraints).append(row)
        self.matrices = [matrix for matrix in self.all_matrices if matrix.activated]
        self.oracles = [tables for tables in self._grouped(prepared.tables) if not self._is_all_off(tables)]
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

    def _is_all_off(self, tables: list[Table]) -> bool:
        return all(table.made and not self.active[table] for table in tables)

    def _document(self, prepared: Prepared) -> dict[str, Any]:
        counts = Counter(id(tables[0].function) for tables in self.oracles)
        names = unique(
            name_of(first.function) + (f" ({first.name})" if counts[id(first.function)] > 1 else "")
            for first, *_ in self.oracles
        )
        leaves = [leaf for leaf in prepared.leaves if leaf in prepared.listings or leaf.list_of_points]
        # The transpose of a linear operator is a part of that.
        parts = {id(getattr(leaf, "T", None)) for leaf in leaves if type(leaf) in TIGHT}
        metrics = prepared.problem.list_of_performance_metrics
        named = {f"Performance metric {place + 1}": metric.get_name() for place, metric in enumerate(metrics)}
        return {
            "vectors": [str(leaf.get_name() or f"point {place}") for place, leaf in enumerate(self.points)],
            "numbers": [str(leaf.get_name() or f"expression {place}") for place, leaf in enumerate(self.numbers)],
            "functions": [
                self._function(leaf, prepared.listings.get(leaf)) for leaf in leaves if id(leaf) not in parts
            ],
            "oracles": [self._oracle(name, tables) for name, tables in zip(names, self.oracles, strict=True)],
            "constraints": [self._constraint(row) for row in self.constraints],
            "matrices": [self._matrix(matrix) for matrix in self.matrices],
            "measures": [self._measure(row, str(named.get(row.name) or row.name)) for row in self.measures],
        }

    def _function(self, function: Function, listing: Listing | None) -> dict[str, Any]:
        is_tight = (
            listing is not None and listing.is_tight(self._listed) and not any(map(self._omitted, listing.tables))
        )
        return {
            "name": name_of(function),
            "class": type(function).__name__,
            "tight": is_tight,
            "samples": len(function.list_of_points),
        }

    def _omitted(self, table: Table) -> list[tuple[int, int, int]]:
        if (on := self.active[table]) is None:
            return []
        off = {table.our_pair(pair) for pair in table.made or ()} - {table.our_pair(pair) for pair in on}
        return [(table.law.place, *pair) for pair in sorted(off)]

    def _oracle(self, name: str, tables: list[Table]) -> dict[str, Any]:
        law, samples = tables[0].law, []
        for place, (x, g, f) in enumerate(tables[0].samples):
            label = str(x.get_name() or f"Point_{place}")
            where = f"{name} at {label}"
            point, value = (self._vector(vector, where) for vector in ((g, x) if law.is_conjugate else (x, g)))
            samples.append({"label": label, "point": point, "value": value, "level": self._expression(f, where)})
        return {
            "name": name,
            "class": law.name,
            "parameters": {key: float(value) for key, value in law.parameters.items()},
            "samples": samples,
            "omitted": [instance for table in tables for instance in self._omitted(table)],
        }

    def _constraint(self, constraint: Constraint) -> dict[str, Any]:
        label, is_equality = str(constraint.name), constraint.equality_or_inequality == "equality"
        if not is_equality and constraint.equality_or_inequality != "inequality":
            raise InputError(f"{label}: equality_or_inequality is neither 'equality' nor 'inequality'")
        _require_possible(constraint, label)
        return {"label": label, "slack": self._expression(constraint.expression, label, -1), "is_equality": is_equality}

    def _matrix(self, matrix: Any) -> dict[str, Any]:
        label = str(matrix.get_name() or f"PSD matrix {matrix.counter}")
        if any(self.objective in entry.decomposition_dict for entry in matrix.matrix_of_expressions.flat):
            raise InputError(f"{label}: {ON_OBJECTIVE}")
        rows = [[self._expression(entry, label) for entry in row] for row in matrix.matrix_of_expressions]
        return {"label": label, "rows": rows}

    def scale(self, measure: Constraint) -> float:
        """The weight of the objective, which is 1 unless the script has edited the constraint."""
        return float(measure.expression.decomposition_dict[self.objective])

    def metric(self, measure: Constraint) -> Expression:
        terms, scale = measure.expression.decomposition_dict.items(), self.scale(measure)
        rest = {key: -weight / scale for key, weight in terms if key is not self.objective}
        return Expression(is_leaf=False, decomposition_dict=rest)

    def _measure(self, measure: Constraint, label: str) -> dict[str, Any]:
        if not 0 < self.scale(measure) < math.inf or measure.equality_or_inequality != "inequality":
            raise InputError(f"{label}: {ON_OBJECTIVE}")
        _require_possible(measure, label)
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


def _constant(constraint: Constraint) -> float:
    return float(constraint.expression.decomposition_dict.get(1, 0))


def _says_nothing(constraint: Constraint) -> bool:
    """Whether it is `expression <= inf`, with an expression that is finite."""
    if _constant(constraint) != -math.inf or constraint.equality_or_inequality != "inequality":
        return False
    return sum(not math.isfinite(weight) for weight in constraint.expression.decomposition_dict.values()) == 1


def _require_possible(constraint: Constraint, where: str) -> None:
    constant = _constant(constraint)
    if constant == math.inf or (constant == -math.inf and constraint.equality_or_inequality == "equality"):
        raise InputError(f"{where}: no run can meet it, since it asks an expression to be infinite")


def _foreign(where: str) -> InputError:
    return InputError(f"{where}: it has a point or an expression of another PEP()")


def _require_finite(weights: Iterable[float], where: str) -> None:
    if not all(map(math.isfinite, weights)):
        raise InputError(
            f"{where}: it has a weight that is infinite or NaN. A bound may be inf, as in `expression <= inf`, but a "
            "step or a parameter that multiplies a point or an expression must be finite"
        )
