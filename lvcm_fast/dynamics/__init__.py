"""Trajectories of whole webs, and the few-species models of May (1973). See docs/dynamics.md."""

from typing import TYPE_CHECKING

from lvcm_fast.dynamics.communities import lotka_volterra, sample_community
from lvcm_fast.dynamics.covariance import linearised_covariance, linearised_density, stationary_density
from lvcm_fast.dynamics.delays import delayed_logistic, delayed_logistic_cycle, distributed_delay, herbivore_carnivore
from lvcm_fast.dynamics.growth import birth_process, discrete_generations, random_growth, trajectory
from lvcm_fast.dynamics.kolmogorov import kolmogorov_conditions
from lvcm_fast.dynamics.levels import community_of, conserved_quantity, level_criteria, macarthur_q, predators_and_prey
from lvcm_fast.dynamics.linearising import equilibrium
from lvcm_fast.dynamics.niches import (
    closest_packing,
    competition_matrix,
    feasible_ratios,
    least_eigenvalue,
    niche_equilibrium,
)
from lvcm_fast.dynamics.noise import noisy_lotka_volterra
from lvcm_fast.dynamics.noisy_cycles import noisy_predator_prey
from lvcm_fast.dynamics.parts import predator_prey_growth
from lvcm_fast.dynamics.settling import limit_cycle
from lvcm_fast.lazy import importer

if TYPE_CHECKING:
    from lvcm_fast.plots.trajectories import plot_envelope, plot_niches, plot_phases, plot_trajectory

__all__ = [
    "birth_process",
    "closest_packing",
    "community_of",
    "competition_matrix",
    "conserved_quantity",
    "delayed_logistic",
    "delayed_logistic_cycle",
    "discrete_generations",
    "distributed_delay",
    "equilibrium",
    "feasible_ratios",
    "herbivore_carnivore",
    "kolmogorov_conditions",
    "least_eigenvalue",
    "level_criteria",
    "limit_cycle",
    "linearised_covariance",
    "linearised_density",
    "lotka_volterra",
    "macarthur_q",
    "niche_equilibrium",
    "noisy_lotka_volterra",
    "noisy_predator_prey",
    "plot_envelope",
    "plot_niches",
    "plot_phases",
    "plot_trajectory",
    "predator_prey_growth",
    "predators_and_prey",
    "random_growth",
    "sample_community",
    "stationary_density",
    "trajectory",
]

__getattr__ = importer(__name__, {"plots.trajectories": "plot_envelope plot_niches plot_phases plot_trajectory"})
