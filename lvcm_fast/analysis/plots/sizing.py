"""Figures at the size in which they will be printed."""

from typing import Any

from matplotlib import rcParams
from matplotlib.figure import Figure

#: In points. Legends and notes are smaller still, and journals ask for at least 5.
SMALLEST_FONT = 7.5


class SizedFigure(Figure):
    """It keeps its width, and its height if that is given. Whatever size is then asked of it only sets its shape.

    The text shrinks with the panels, through `rcParams`; so draw it within an `rc_context`.
    """

    def __init__(self, width: float, height: float | None) -> None:
        super().__init__((width, height or 0.75 * width))
        self._width, self._height, self._font = width, height, rcParams["font.size"]

    def set_size_inches(self, w: Any, h: float | None = None, forward: bool = True) -> None:
        width, height = w if h is None else (w, h)
        if width != self._width:
            scale = min(self._width / width, (self._height or height) / height, 1)
            rcParams["font.size"] = max(self._font * scale, min(SMALLEST_FONT, self._font))
            height *= max(self._width / width, rcParams["font.size"] / self._font * 0.8)  # labels need their room
        super().set_size_inches(self._width, self._height or height, forward)
