"""What the figures share: panels, styles, notes and scales that can show zero."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator

from ..._base import palette
from ...indicators.plot import literal
from ..cell import Cell, by_problem, entrants

_DASHES = "-", "--", "-.", ":"
_DASH_RUN = 7  # So many lines in a row share their dashes.
_PANEL = 3.7, 2.9  # Inches.
_FILE_BACKENDS = "agg", "cairo", "pdf", "pgf", "ps", "svg"
_MOST_PANELS = 64
_MOST_ENTRANTS = 70
_MOST_NAMED = 12  # In a note.
_LEAST_DECADES = 1.2  # Numbers that span fewer are drawn on a linear scale.


def new_figure(width: float, height: float) -> Figure:
    """A figure that `plt.show()` shows on a screen, and that a notebook shows once."""
    figure = plt.figure(figsize=(width, height), layout="constrained")
    backend = plt.get_backend().lower()
    if "inline" in backend or backend in _FILE_BACKENDS:
        plt.close(figure)
    return figure


def panels(
    titles: Sequence[str], size: tuple[float, float] = _PANEL, solid: Iterable[int] = ()
) -> tuple[Figure, list[Any]]:
    """A figure with a titled panel for each title. Those at `solid` are 3-D."""
    if len(titles) > _MOST_PANELS:
        raise ValueError(f"{len(titles)} panels are too many to read; select() part of the study")
    columns = len(titles) if len(titles) <= 3 else 2 if len(titles) == 4 else 3
    columns = 4 if len(titles) in (7, 8) or len(titles) > 9 else columns
    rows, alone = math.ceil(len(titles) / columns), 1.45 if len(titles) == 1 else 1
    figure = new_figure(size[0] * columns * alone, size[1] * rows * (1 + alone) / 2 + 0.5)
    axes = []
    for i, title in enumerate(titles):
        ax = figure.add_subplot(rows, columns, i + 1, projection="3d" if i in solid else None)
        ax.set_title(literal(title), fontsize="medium")
        ax.tick_params(labelsize="small", which="both")
        axes.append(ax)
    return figure, axes


def styles(names: Sequence[str]) -> dict[str, dict[str, Any]]:
    """A line style for each entrant."""
    if len(names) > _MOST_ENTRANTS:
        raise ValueError(f"{len(names)} curves are too many to read; select() part of the study")
    return {
        name: {
            "color": palette.colours(len(names))[i],
            "marker": palette.marker(i),
            "linestyle": _DASHES[i // _DASH_RUN % len(_DASHES)],
            "markersize": 4,
            "linewidth": 1.3,
            "markevery": (0.02 + 0.15 * i / len(names), 0.15),
        }
        for i, name in enumerate(names)
    }


def legend(figure: Figure, style: dict[str, dict[str, Any]], title: str) -> None:
    """One legend under all the panels, whose title says what is drawn."""
    unmarked: dict[str, Any] = {"markevery": None}
    handles = [Line2D([], [], **own | unmarked) for own in style.values()]
    fit = int(figure.get_figwidth() / (0.8 + 0.075 * max(map(len, style))))
    rows = math.ceil(len(style) / max(fit, 1))
    box = figure.legend(
        handles,
        [" "] * len(handles),
        loc="outside lower center",
        ncols=math.ceil(len(style) / rows),
        frameon=False,
        handlelength=3,
        fontsize="small",
        title=title,
        title_fontsize="small",
    )
    # A legend leaves out a label that starts with "_", unless it is set afterwards.
    for text, name in zip(box.get_texts(), style, strict=True):
        text.set_text(literal(name))
    figure.set_figheight(figure.get_figheight() + 0.2 * (rows - 1))


def left_out(figure: Figure, cells: Sequence[Cell], drawn: Sequence[Cell], reason: str) -> None:
    """Say above the panels which cells are not drawn, such as outside results with no history."""
    shown, names = set(drawn), []
    problems, present = by_problem(drawn), set(entrants(drawn))
    for cell in (cell for cell in cells if cell not in shown):
        nowhere = cell.entrant not in present and cell.problem in problems
        names.append(cell.entrant if nowhere else f"{cell.entrant} on {cell.problem}")
    if names := list(dict.fromkeys(names)):
        more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
        words = f"{reason}: {', '.join(names[:_MOST_NAMED])}{more}"
        figure.suptitle(wrapped(figure, words), fontsize="small", color="0.25")


def wrapped(figure: Figure, words: str) -> str:
    """Small text, as it is written, in lines that fit the figure's width."""
    return literal(textwrap.fill(words, int(15 * figure.get_figwidth()), break_on_hyphens=False))


def note_trouble(ax: Any, cells: Iterable[Cell]) -> None:
    """Say in a panel which trials have no value to draw."""
    if lines := [f"{literal(cell.entrant)}: {cell.trouble}" for cell in cells if cell.trouble]:
        place = {"ha": "right", "va": "top", "transform": ax.transAxes}
        ax.text(0.98, 0.97, "\n".join(lines), fontsize="x-small", color="0.25", **place)


class Scale:
    """Logarithmic if the numbers span decades. Zero then has a tick of its own below the rest."""

    def __init__(self, samples: Iterable[Any], errors: bool) -> None:
        """With `errors`, a negative number is the optimum within rounding, and is drawn at zero."""
        numbers = np.concatenate([np.ravel(sample) for sample in samples])
        numbers = numbers[np.isfinite(numbers)]
        positive, self._negative = numbers[numbers > 0], bool((numbers < 0).any())
        low, high = np.log10([positive.min(), positive.max()]) if len(positive) else (0, 0)
        self.log = high - low >= _LEAST_DECADES and (errors or not self._negative)
        self.floor, self._ticks = 0.0, []
        if self.log and len(positive) < len(numbers):
            step = math.ceil((high - max(low, -250) + 1) / 6)
            first = math.floor(max(low, -250) / step - 0.3) * step
            self._ticks = [10.0**power for power in range(first, math.ceil(high) + 1, step)]
            self.floor = self._ticks[0]

    def __call__(self, numbers: Any) -> np.ndarray:
        """Where to draw the numbers; NaN for those that are not finite."""
        finite = np.where(np.isfinite(numbers), numbers, np.nan)
        return np.maximum(finite, self.floor) if self.log else finite

    def label_ticks(self, axis: Any) -> None:
        """Give a logarithmic axis its tick for zero, if it needs one."""
        if self._ticks:
            zero = r"$\leq 0$" if self._negative else "0"
            axis.set_major_locator(FixedLocator(self._ticks))
            axis.set_minor_locator(NullLocator())
            axis.set_major_formatter(
                FuncFormatter(
                    lambda v, _: zero if v <= self.floor else f"$10^{{{round(math.log10(v))}}}$"
                )
            )

    def apply(self, ax: Any, label: str) -> None:
        """Make it the scale of a panel's y axis."""
        if self.log:
            ax.set_yscale("log")
            self.label_ticks(ax.yaxis)
        ax.set_ylabel(literal(label))
        ax.grid(alpha=0.25, linewidth=0.5)
