"""One matrix."""

import numpy as np
from matplotlib.axes import Axes

from lvcm_fast.plots import style


def plot_eigenvalues(values: np.ndarray, *, ax: Axes) -> None:
    ax.axvline(0, color=style.GREY, linewidth=1)
    for sign, name, colour, marker in zip(
        (-1, 1, 0), ("decaying", "growing", "neutral"), style.COLOURS, "o^s", strict=False
    ):
        if len(chosen := values[np.sign(values.real) == sign]):
            ax.plot(chosen.real, chosen.imag, marker, color=colour, markersize=4, label=name)
    ax.set(xlabel="Real part", ylabel="Imaginary part")
    style.legend(ax)
