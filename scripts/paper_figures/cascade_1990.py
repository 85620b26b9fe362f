"""Figures 1–3 of Cohen, Łuczak, Newman and Zhou (1990), and what else that paper speaks of."""

import numpy as np
from matplotlib.axes import Axes
from scipy.stats import poisson
from studio import Studio

import lvcm_fast as lv

LEVELS = [0.25, 0.5, 0.75, 0.9, 0.99]


def _poisson_law(studio: Studio, ax: Axes) -> None:
    """With t = 0, no cycle comes with its own reverse, and the count is Poisson."""
    point, webs = {"n": 1000, "r": 2, "s": 1.5, "cycle_length": 4}, studio.replicates or 10_000
    out = studio.folder / f"cycle_counts_{webs}.h5"
    lv.sweep("lvcm", point, measures=["cycles"], replicates=webs, seed=1, keep_samples=True, out=out, jobs=studio.jobs)
    shares = np.bincount(lv.load_samples(out)["cycles"].values.astype(int)) / webs
    ax.bar(counts := np.arange(len(shares)), shares, color="C5", label="simulated")
    ax.plot(counts, poisson.pmf(counts, lv.theory.expected_cycles(4, 2, 1.5)), "ko", label="Poisson limit")
    ax.set(xlabel="Cycles of length 4", ylabel="Share of webs", title="n = 1000, r = 2, s = 1.5, t = 0")


def _label_places(a: np.ndarray, b: np.ndarray, values: np.ndarray) -> list[tuple[float, float]]:
    """Where the contours cross the line r + t = 2(s + t), which is clear of the axes."""
    line = np.arange(len(a) // 2), 2 * np.arange(len(a) // 2)
    nearest = [np.argmin(abs(values[line] - level)) for level in LEVELS]
    return [(a[line][k], b[line][k]) for k in nearest]


def draw(studio: Studio) -> None:
    a, b = np.meshgrid(*[np.linspace(0, 3, 241)] * 2)
    printed = lv.theory.qgas_limit_1990(a, b, 0)  # it depends only on r + t and s + t
    t = np.minimum(a, b)
    with studio.figure(1, 1, 2, xlabel="r + t", ylabel="s + t", xlim=(0, 3), ylim=(0, 3)) as axes:
        limits = {"As printed, and the limit for t = 0": printed}
        limits["The limit with t as large as it can be"] = lv.theory.qgas_limit(a - t, b - t, t)
        for ax, (title, values) in zip(axes, limits.items(), strict=True):
            lines = ax.contour(a, b, values, LEVELS, colors="C0", linewidths=1)
            ax.clabel(lines, fmt="%g", fontsize="small", manual=_label_places(a, b, values))
            ax.plot(a[0], lv.theory.critical_surface(a[0]), color="C1", label="critical surface")
            ax.set_title(title)

    with studio.figure(2, xlabel="r + t = s + t", ylabel="Limit of P(QGAS)") as ax:
        z = np.linspace(0, 1, 400)
        ax.plot(z, lv.theory.qgas_limit_1990(z, z, 0), label="as printed, and the limit for t = 0")
        ax.plot(z, lv.theory.qgas_limit(0, 0, z), "--", label="the limit for r = s = 0")

    with studio.figure(3, projection="3d", xlabel="r + t", ylabel="s + t", zlabel="Limit of P(QGAS)") as ax:
        ax.plot_surface(a, b, printed, cmap="viridis", rcount=120, ccount=120, antialiased=False)
        ax.view_init(25, 30)
        ax.set_box_aspect(None, zoom=0.88)

    with studio.figure("convergence", 1, 2) as axes:
        lv.analysis.plot_curves(studio.sweep("phase_transition"), ax=axes[0]).set_title("r = s = 0.1")
        by_size = studio.sweep("convergence").sel(case="mostly t")
        lv.analysis.plot_curves(by_size, ax=axes[1]).set_title("r = s = 0.1, t = 0.7")

    with studio.figure("cycles", 1, 2) as (counts, law):
        lv.analysis.plot_curves(studio.sweep("cycles"), ax=counts).set(yscale="log", title="n = 1000, r = 0.3, s = 0.2")
        _poisson_law(studio, law)

    with studio.figure("component") as ax:
        result = studio.sweep("giant_component")
        for field in ("mean", "sem"):
            result[f"largest_component_{field}"] = result[f"largest_component_{field}"] / result["n"]
        lv.analysis.plot_curves(result, ax=ax)
        ax.set(ylabel="Largest strong component / n", title="r = 0.3, s = 0.2")

    with studio.figure("extensions") as ax:
        lv.analysis.plot_curves(studio.sweep("competition_mutualism"), ax=ax).set_title("n = 20")
