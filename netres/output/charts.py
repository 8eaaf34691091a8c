"""One style for every chart, written as PNG and SVG.

    figure, axes = new_figure("Care recovers in two days", x_label="Hours", y_label="Share")
    axes.plot(hours, share, color=COLORS["blue"], label=users_text)
    add_legend(axes)
    save_chart(figure, folder, "functionality")

Nothing here uses pyplot or changes matplotlib's settings. All text is drawn literally, so a `$`
in a name needs no escape. For the same reason a log axis needs a plain tick formatter, such as
`axes.xaxis.set_major_formatter("{x:g}")`.
"""

from __future__ import annotations

import io
import re
import textwrap
import unicodedata
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from netres.output.colors import COLORS, SERIES
from netres.output.fonts import fallback_fonts
from netres.output.names import ordinary_case

__all__ = ["COLORS", "SERIES", "add_legend", "new_figure", "save_chart", "shorten"]

_DPI = 150
_MARGIN_IN = 0.12
_MUTED = "#555b64"


def new_figure(
    title: str,
    *,
    subtitle: str = "",
    x_label: str = "",
    y_label: str = "",
    rows: int = 1,
    columns: int = 1,
    size_in: tuple[float, float] = (7.5, 4.4),
    grid: str = "y",
    share_x: bool = False,
) -> tuple[Figure, Any]:
    """A titled figure and its axes: one `Axes`, or an array of them as from `subplots`.

    `grid` is "x", "y" or "both". Lines take the colours of `SERIES` in turn.
    """
    figure = Figure(figsize=size_in, dpi=_DPI, facecolor="white")
    FigureCanvasAgg(figure)
    used = _write(figure, title, _MARGIN_IN, size=13, weight="bold", color=COLORS["ink"])
    used = _write(figure, subtitle, used, size=9.5, weight="normal", color=_MUTED)
    figure.set_layout_engine(
        "constrained", rect=(0, 0, 1, 1 - used / size_in[1]), w_pad=_MARGIN_IN, h_pad=0.08
    )
    all_axes = figure.subplots(rows, columns, sharex=share_x)
    for index, axes in enumerate(figure.axes):
        _style(axes, grid)
        axes.set_xlabel(x_label if index >= (rows - 1) * columns else "", size=9.5, color=_MUTED)
        axes.set_ylabel("" if index % columns else y_label, size=9.5, color=_MUTED)
    return figure, all_axes


def add_legend(axes: Axes, handles: Sequence[Any] | None = None) -> None:
    """A legend under the figure, where it hides no data. By default, of all that has a label.

    Pass `handles` where a label is users' text: matplotlib skips one that starts with `_`.
    """
    handles = axes.get_legend_handles_labels()[0] if handles is None else handles
    if not handles:
        return
    labels = [shorten(str(handle.get_label()), 80) for handle in handles]
    figure: Any = axes.figure
    fit = int(figure.get_figwidth() / (0.7 + 0.075 * max(map(len, labels))))
    legend = figure.legend(
        handles,
        ["-"] * len(labels),
        loc="outside lower left",
        ncols=max(1, min(fit, len(labels))),
        frameon=False,
        fontsize=9,
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)


def shorten(name: object, most: int = 40) -> str:
    """A name in ordinary case on one line, cut in the middle to fit beside an axis."""
    text = ordinary_case(" ".join(str(name).split()))
    most = int(most / _letter_width(text))
    tail = most // 3
    return text if len(text) <= most else f"{text[: most - tail - 1]}…{text[-tail:]}"


def _letter_width(text: str) -> float:
    """Of the mean letter, against a Latin one."""
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return 1 + 0.8 * wide / (len(text) or 1)


def save_chart(figure: Figure, folder: Path, name: str) -> None:
    """Write `name`.png and `name`.svg in `folder`."""
    with _ready(figure):
        figure.savefig(folder / f"{name}.png", dpi=_DPI, pil_kwargs={"compress_level": 3})
        figure.savefig(drawing := io.StringIO(), format="svg", metadata={"Date": None})
    # Each text is repeated in a comment, where a control character would spoil the XML.
    svg = re.sub(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]", "", drawing.getvalue())
    (folder / f"{name}.svg").write_bytes(svg.encode())


def png_of(figure: Figure, dpi: int) -> bytes:
    with _ready(figure):
        figure.savefig(picture := io.BytesIO(), format="png", dpi=dpi)
    return picture.getvalue()


@contextmanager
def _ready(figure: Figure) -> Iterator[None]:
    """Lay the figure out once, with its text literal and in fonts that have its letters."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            axis.get_major_ticks()  # makes the tick labels, so that the next loop finds them
    for text in figure.findobj(Text):
        text.set_parse_math(False)
        text.set_usetex(False)
        if more := fallback_fonts(text.get_text(), text.get_fontproperties()):
            text.set_fontfamily([*text.get_fontfamily(), *more])
    with warnings.catch_warnings():
        # A letter that every font lacks is drawn as a box, and the tables have the name in full.
        warnings.filterwarnings("ignore", message="Glyph .* missing")
        warnings.filterwarnings("ignore", message="Matplotlib currently does not support")
        if engine := figure.get_layout_engine():
            engine.execute(figure)
            figure.set_layout_engine(None)
        yield


def _write(figure: Figure, text: str, top_in: float, *, size: float, **style: Any) -> float:
    """Write wrapped text `top_in` below the top edge, and return where it ends."""
    width, height = figure.get_size_inches()
    letter_in = size / 72 * (0.62 if style["weight"] == "bold" else 0.54) * _letter_width(text)
    lines = textwrap.wrap(text, int((width - 2 * _MARGIN_IN) / letter_in), max_lines=3)
    if not lines:
        return top_in
    figure.text(
        _MARGIN_IN / width, 1 - top_in / height, "\n".join(lines), size=size, va="top", **style
    )
    return top_in + len(lines) * size / 72 * 1.25 + 0.05


def _style(axes: Axes, grid: Any) -> None:
    axes.set_prop_cycle(color=SERIES)
    axes.set_facecolor("white")
    axes.set_axisbelow(True)
    axes.grid(axis=grid, color="#e4e6e9", linewidth=0.8)
    for side in ("top", "right", "left"):
        axes.spines[side].set_visible(False)
    axes.spines["bottom"].set_color(COLORS["grey"])
    axes.tick_params(length=0, pad=5, labelsize=9, labelcolor=COLORS["ink"])


def exceedance(values: Any, weights: Any = None, *, most: int = 1000) -> tuple[Any, Any]:
    """The corners of a step curve from 0 up: the share of the samples above each value."""
    order = np.argsort(values := np.asarray(values, dtype=float), kind="stable")
    ordered = values[order]
    reached = np.cumsum(np.ones(len(order)) if weights is None else np.asarray(weights)[order])
    picked = np.unique(len(ordered) - np.geomspace(1, len(ordered), most).round().astype(int))
    if len(ordered) <= most:
        picked = np.arange(len(ordered))
    return np.r_[0.0, ordered[picked]], np.r_[1.0, 1 - reached[picked] / reached[-1:]]


def share_axis(axis: Any) -> None:
    axis.set_major_formatter(lambda share, _: f"{round(100 * share, 6) + 0:g}%")


MOST_BARS = 15


def share_over_hours(axes: Axes, hours: float) -> None:
    """Axes for functionality curves."""
    axes.set(xlim=(0, hours), ylim=(0, 1.03))
    axes.yaxis.set_major_formatter("{x:.0%}")
    if hours >= 48:
        axes.set_xticks(np.arange(0, hours + 1e-9, 12 * np.ceil(hours / 120)))


def labelled_bars(
    axes: Axes,
    names: Sequence[object],
    series: Sequence[tuple[str, str, Sequence[float], Sequence[str]]],
    *,
    most: int = 40,
) -> None:
    """A row of bars for each name. Each series has a label, a colour, values and their texts."""
    height, rows, handles = 0.8 / len(series), np.arange(len(names)), []
    longest = max(np.nan_to_num(values).max(initial=0) for _, _, values, _ in series) or 1
    for order, (label, color, values, texts) in enumerate(series):
        ends, middles = np.nan_to_num(values), rows - 0.4 + height * (order + 0.5)
        handles.append(axes.barh(middles, ends, 0.92 * height, color=color, label=label))
        for end, middle, text in zip(ends, middles, texts, strict=True):
            axes.text(end + 0.01 * longest, middle, text, va="center", size=8, in_layout=False)
    axes.set_yticks(rows, [shorten(name, most) for name in names])
    axes.set(xticks=[], xlim=(0, 1.18 * longest), ylim=(len(names) - 0.5, -0.5))
    axes.spines["bottom"].set_visible(False)
    if len(series) > 1:
        add_legend(axes, handles)


def bars_size_in(rows: int, series: int) -> tuple[float, float]:
    return 7.5, 1.4 + rows * (0.1 + 0.15 * series)
