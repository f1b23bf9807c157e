"""Worst samples and simulations, for texts that declare their oracles."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._display import Figure, Result, Words, axes
from ._operators import Simulation, WorstCase
from ._values import Array, array
from .errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class WorstSamples(WorstCase):
    """Samples of the oracles that a text declares, on which it does worst. `simulate` replays the text on them."""

    def __init__(self, reply: tuple[Words, bytes, _native.Drawing]) -> None:
        words, self._file, drawing = reply
        Result.__init__(self, words)
        stored = json.loads(self._file)
        self.name, self.start, self.figure = (
            f"the worst samples of {self._fields['name']}",
            np.array(stored["start"]),
            Figure(drawing),
        )
        self.fixed_point = np.array(stored["vectors"]["star"]) if "star" in stored["vectors"] else None

    @property
    def _native(self) -> _native.Operator:
        raise InputError("these are samples of a text's oracles, and no one operator; see their `oracles`")

    @property
    def oracles(self) -> dict[str, dict[str, Any]]:
        """For each name, its `labels`, `points`, `values` and, for a function, `function_values`."""
        keys = {"point": "points", "value": "values", "function_value": "function_values"}
        return {
            oracle["name"]: {
                "labels": [sample["label"] for sample in samples],
                **{
                    keys[key]: np.array([sample[key] for sample in samples])
                    for key in keys
                    if samples and key in samples[0]
                },
            }
            for oracle in json.loads(self._file)["oracles"]
            for samples in [oracle["samples"]]
        }

    @property
    def points(self) -> Array:
        """Those of each oracle in turn, as rows."""
        return np.vstack([own["points"] for own in self.oracles.values() if "points" in own])

    @property
    def images(self) -> Array:
        """The oracles' values there: for a function, its gradients."""
        return np.vstack([own["values"] for own in self.oracles.values() if "values" in own])

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draws each oracle's samples on a line, or else its points in the first two coordinates."""
        is_line = self.start.size == 1
        ax = axes(ax, *(("x", "value") if is_line else ("first coordinate", "second coordinate")))
        for name, own in self.oracles.items():
            if "points" in own:
                height = own.get("function_values", own["values"][:, 0]) if is_line else own["points"][:, 1]
                ax.plot(own["points"][:, 0], height, **{"marker": "o", "linestyle": "", "label": name, **style})
        ax.legend()
        return ax


class TextSimulation(Simulation):
    """The run of texts that declare their oracles. They have no one output, so `last` is empty."""

    def __init__(self, reply: tuple[Words, bytes, _native.Drawing], is_single: bool) -> None:
        words, self._csv, drawing = reply
        Result.__init__(self, words)
        self._is_single, self.last, self.figure = is_single, np.empty(0), Figure(drawing)

    @property
    def residuals(self) -> Array:
        """The measure after k = 0, …, n steps. It is NaN at 0, and where it is missing or not finite."""
        runs = self._fields["runs"]
        rows = np.full((len(runs), 1 + max(run["steps"] for run in runs)), np.nan)
        for row, run in zip(rows, runs, strict=True):
            row[1 : 1 + run["steps"]] = np.array(run["measures"], dtype=float)
        return rows[0] if self._is_single else rows

    def to_records(self) -> list[dict[str, Any]]:
        """One row for each method and step, with the worst-case bound where one was solved for."""
        return [
            {"method": run["method"], "k": k, "measure": measure, "bound": bounds.get(k)}
            for run in self._fields["runs"]
            for bounds in [{own["steps"]: own["upper"] for own in run["bounds"]}]
            for k, measure in enumerate(run["measures"], 1)
        ]

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draws the measures, and their bounds."""
        ax = axes(ax, "steps n", "measure")
        for run, row in zip(self._fields["runs"], np.atleast_2d(self.residuals), strict=True):
            (line,) = ax.semilogy(row, **{"label": run["method"], **style})
            ax.semilogy(
                *([own[key] for own in run["bounds"]] for key in ("steps", "upper")), "--", color=line.get_color()
            )
        ax.legend()
        return ax


def simulate_texts(
    methods: list[_native.Method], operator: object, start: ArrayLike | None, is_single: bool
) -> Simulation:
    first = None if start is None else array(start, "the start").tobytes()
    if isinstance(operator, str):
        return TextSimulation(_native.simulate_texts(methods, operator, None, first), is_single)
    if start is not None or not isinstance(operator, (WorstSamples, Path)):
        raise InputError(
            "a text that declares its oracles runs on a name of operators(), or from their own start on the samples of "
            "worst_case or the Path of their file"
        )
    file = operator.read_bytes() if isinstance(operator, Path) else operator._file
    return TextSimulation(_native.simulate_texts(methods, operator.name, file, None), is_single)
