"""Legends that cover no data: in a free part of the axes if there is one, and otherwise below them."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.transforms import Bbox

_PLACES = (
    *("upper right", "upper left", "lower left", "lower right"),
    *("center right", "center left", "upper center", "lower center"),
)
_STYLE: dict[str, Any] = {"fontsize": "small", "edgecolor": "#bbbbbb", "framealpha": 1, "fancybox": False}


def _drawn(ax: Axes) -> Iterator[tuple[Path, bool]]:
    """Each path in the figure's pixels, and whether its points are joined."""
    for line in ax.lines:
        yield line.get_transform().transform_path(line.get_path()), line.get_linestyle() != "None"
    for patch in ax.patches:
        yield patch.get_transform().transform_path(patch.get_path()), True
    for collection in ax.collections:  # error bars, contours and bands
        yield from ((ax.transData.transform_path(path), True) for path in collection.get_paths() if len(path))


def _covers(box: Bbox, path: Path, joined: bool) -> bool:
    return bool(len(path) and (path.intersects_bbox(box, False) if joined else box.count_contains(path.vertices)))


def _unlist_unseen(ax: Axes) -> None:
    """A line that lies wholly outside the axes gets no entry. One with no points is only a key."""
    for line in ax.lines:
        with np.errstate(all="ignore"):
            path = line.get_transform().transform_path(line.get_path())
        if len(path) > 1 and line.get_linestyle() != "None" and not _covers(ax.bbox.padded(1), path, True):
            line.set_label("_unseen")


def _columns(labels: Sequence[str], inches: float) -> int:
    each = (0.055 + 0.0065 * max(map(len, labels))) * rcParams["font.size"]
    return int(np.clip(inches / each, 1, len(labels)))


def _below(ax: Axes, labels: Sequence[str]) -> None:
    figure: Any = ax.get_figure()
    width, height = ax.bbox.size / figure.dpi
    drop = 0.6 / height
    box = ax.legend(
        loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=4.8, ncols=_columns(labels, width), **_STYLE
    )
    if figure.get_layout_engine() is None:  # nothing else will make room
        x, y, across, up = ax.get_position().bounds
        share = min(box.get_window_extent().height / ax.bbox.height + drop / 3, 0.6)
        ax.set_position((x, y + share * up, across, (1 - share) * up))


def legend(ax: Axes, *, outside: bool = False) -> None:
    """Call it last, once the limits are set."""
    ax.get_xlim(), ax.get_ylim()  # this makes matplotlib find them
    _unlist_unseen(ax)
    if not (labels := ax.get_legend_handles_labels()[1]):
        return
    if not outside and not any(isinstance(collection, QuadMesh) for collection in ax.collections):
        with np.errstate(all="ignore"):
            paths = list(_drawn(ax))
        for place in _PLACES:
            box = ax.legend(loc=place, **_STYLE).get_window_extent().padded(3)  # type: ignore[call-overload]
            if box.width < ax.bbox.width and not any(_covers(box, *path) for path in paths):
                return
    _below(ax, labels)


def shared_legend(figure: Figure, axes: Sequence[Axes]) -> None:
    """One legend below all the panels, in place of their own."""
    entries: dict[str, Any] = {}
    for ax in axes:
        handles, labels = ax.get_legend_handles_labels()
        entries = entries | {text: handle for text, handle in zip(labels, handles, strict=True) if text not in entries}
        if own := ax.get_legend():
            own.remove()
    if entries:
        columns = _columns(list(entries), figure.get_figwidth())
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns, **_STYLE)
        figure.set_figheight(figure.get_figheight() + 0.25 * -(-len(entries) // columns))


def make_room(figure: Figure) -> None:
    """Grow a figure of our own by the legends below its axes, which would otherwise squeeze them."""
    heights: dict[float, float] = {}
    for ax in figure.axes:
        if (own := ax.get_legend()) and not (box := own.get_window_extent()).overlaps(ax.bbox):
            row = round(ax.get_position().y0, 2)
            heights[row] = max(heights.get(row, 0), box.height / figure.dpi)
    figure.set_figheight(figure.get_figheight() + sum(heights.values()))
