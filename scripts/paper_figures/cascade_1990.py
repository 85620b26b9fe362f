"""Figures 1–3 of Cohen, Łuczak, Newman and Zhou (1990), and the convergence to the corrected limit."""

import numpy as np
from studio import Studio

import lvcm_fast as lv


def draw(studio: Studio) -> None:
    a, b = np.meshgrid(*[np.linspace(0, 3, 241)] * 2)
    printed = lv.theory.qgas_limit_1990(a, b, 0)  # it depends only on r + t and s + t
    t = np.minimum(a, b)
    with studio.figure(1, 1, 2, xlabel="r + t", ylabel="s + t", xlim=(0, 3), ylim=(0, 3)) as axes:
        limits = {"As printed, and the limit for t = 0": printed}
        limits["The limit with t as large as it can be"] = lv.theory.qgas_limit(a - t, b - t, t)
        for ax, (title, values) in zip(axes, limits.items(), strict=True):
            lines = ax.contour(a, b, values, [0.3, 0.6, 0.8, 0.9, 0.99], colors="C0", linewidths=1)
            ax.clabel(lines, fmt="%g", fontsize="small")
            ax.plot(a[0], lv.theory.critical_surface(a[0]), color="C1", label="critical surface")
            ax.set_title(title)
            ax.legend()

    with studio.figure(2, xlabel="r + t = s + t", ylabel="Limit of P(QGAS)") as ax:
        z = np.linspace(0, 1, 400)
        ax.plot(z, lv.theory.qgas_limit_1990(z, z, 0), label="as printed, and the limit for t = 0")
        ax.plot(z, lv.theory.qgas_limit(0, 0, z), "--", label="the limit for r = s = 0")
        ax.legend()

    with studio.figure(3, projection="3d", xlabel="r + t", ylabel="s + t", zlabel="Limit of P(QGAS)") as ax:
        ax.plot_surface(a, b, printed, cmap="viridis", rcount=120, ccount=120, antialiased=False)
        ax.view_init(25, 30)
        ax.set_box_aspect(None, zoom=0.88)

    with studio.figure("convergence", 1, 2) as axes:
        lv.analysis.plot_curves(studio.sweep("phase_transition"), ax=axes[0]).set_title("r = s = 0.1")
        by_size = studio.sweep("convergence").sel(case="mostly t")
        lv.analysis.plot_curves(by_size, ax=axes[1]).set_title("r = s = 0.1, t = 0.7")
