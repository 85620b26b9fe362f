"""Figures 3.3, 3.4, 4.2, 4.9, 6.2 and 6.3 of May (1973)."""

import numpy as np
from studio import Studio

from lvcm_fast import dynamics


def draw(studio: Studio) -> None:
    for number, alpha, first, duration in (("3.3", [[2, 1], [1, 2]], 0.5, 8), ("3.4", [[1, 2], [2, 1]], 0.9, 4)):
        web = dynamics.predators_and_prey([3, 3], [40, 20], alpha, [[3, 1], [1, 1]])
        run = dynamics.lotka_volterra(*web, start=web.q * [first, 1, 1, 1], duration=duration)
        with studio.figure(number, xlabel="Time", ylabel="Prey / equilibrium") as ax:
            ax.plot(run.t, run.x[:, :2] / web.q[:2], label=["$H_1$", "$H_2$"])
            ax.axhline(1, color="black", linestyle="--", linewidth=1)
            ax.legend()

    growth = dynamics.predator_prey_growth("logistic", "holling", "leslie", r=1, K=10, k=1, D=1, s=1 / 6, gamma=1)
    run = dynamics.trajectory(growth, [1, 1], 1000)
    with studio.figure("4.2", 1, 2) as (plane, history):
        x = np.linspace(0, 10, 100)
        dynamics.plot_phases(run, ax=plane).plot(x, (1 - x / 10) * (1 + x), "k--", x[:50], x[:50], "k--", linewidth=1)
        dynamics.plot_trajectory(run, names=("prey", "predator"), ax=history)

    with studio.figure("4.9", xlabel="Time", ylabel="Herbivores / equilibrium") as ax:
        runs = {
            "with the carnivore": dynamics.herbivore_carnivore(1, 0.6 * np.pi, 2, 1, 0.2, 0.2, duration=70),
            "without it (figure 4.7)": dynamics.delayed_logistic(1, 0.6 * np.pi, duration=70),
        }
        for (name, run), width in zip(runs.items(), (2, 0.8), strict=True):
            ax.plot(run.t, run.x[:, 0], label=name, linewidth=width)
        ax.set_ylim(0, 3.3)
        ax.legend()

    with studio.figure("6.2") as ax:
        dynamics.plot_niches(ax=ax)
    with studio.figure("6.3", xlabel=r"Environmental variance, $\sigma^2/\bar k$", ylabel="Closest spacing, d/w") as ax:
        noise = np.geomspace(1e-4, 0.5, 60)
        for species, name in ((2, "2"), (3, "3"), (4, "4"), (np.inf, "many")):
            ax.semilogx(noise, [dynamics.closest_packing(species, level) for level in noise], label=f"{name} species")
        ax.legend()
