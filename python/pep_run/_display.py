"""What all results share: their JSON, their text, and how a notebook shows them."""

import html
import json
import sys
from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _native
from ._values import FilePath, write
from .errors import PepRunError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# JSON, text and HTML.
Words: TypeAlias = tuple[str, str, str]


class Figure:
    """A result's plot, as the command line draws it. It needs no matplotlib, and a notebook shows it by itself."""

    # The figures of an earlier release's pickles have none.
    _svg: bytes | None = None

    def __init__(self, drawing: _native.Drawing) -> None:
        self._drawing: _native.Drawing | None = drawing

    def _render(self, name: str) -> bytes:
        if self._drawing is not None:
            return self._drawing.render(name)
        if not name.lower().endswith(".svg") or self._svg is None:
            kept = "nothing" if self._svg is None else "only its SVG"
            raise PepRunError(
                f"this figure kept {kept} in its pickle; draw with the result's plot(), or run the job again"
            )
        return self._svg

    def save(self, path: FilePath) -> None:
        """Writes the plot to `path`, which must end in .svg or .png, or in .tex for a TikZ picture."""
        write(path, self._render(str(Path(path))))

    @cached_property
    def _picture(self) -> bytes | PepRunError:
        """The SVG, or why there is none."""
        try:
            return self._render("figure.svg")
        except PepRunError as error:
            return error

    def _repr_svg_(self) -> str | None:
        picture = self._picture
        return picture.decode() if isinstance(picture, bytes) else None

    def __repr__(self) -> str:
        picture = self._picture
        return "<Figure>" if isinstance(picture, bytes) else f"<No figure: {picture}>"

    def __getstate__(self) -> dict[str, bytes | None]:
        picture = self._picture
        return {"_drawing": None, "_svg": picture if isinstance(picture, bytes) else None}


class Result:
    """A job's report. It prints as the command line's text."""

    # An earlier release's pickles have none.
    _html: str | None = None

    def __init__(self, words: Words) -> None:
        self._json, self._text, self._html = words

    @cached_property
    def _fields(self) -> dict[str, Any]:
        return self.to_dict()

    def to_dict(self) -> dict[str, Any]:
        """Returns all the fields that the matching command prints with `--json`."""
        fields: dict[str, Any] = json.loads(self._json)
        return fields

    def __repr__(self) -> str:
        return self._text.rstrip()

    def _repr_html_(self) -> str:
        return self._html or f"<pre>{html.escape(self._text)}</pre>"


def table(rows: Iterable[Sequence[object]]) -> str:
    cell = '<td style="text-align:left">{}</td>'
    lines = ("".join(cell.format(html.escape(str(entry))) for entry in row) for row in rows)
    return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def axes(ax: "Axes | None", x_label: str, y_label: str) -> "Axes":
    """`ax`, or else a new figure's."""
    if ax is None:
        try:
            from matplotlib import pyplot
        except ImportError as error:
            raise ImportError("plot() needs matplotlib: pip install 'pep-run[plot]'; .figure needs nothing") from error
        ax = pyplot.subplots()[1]
    ax.set(xlabel=x_label, ylabel=y_label)
    return ax


def show_progress(line: str) -> None:
    """A long solve calls this now and then."""
    print(f"pep_run: {line}", file=sys.stderr, flush=True)
