"""Which measure answers which question, and over which webs: for `lvcm list` and the manual."""

from typing import NamedTuple


class Answer(NamedTuple):
    meaning: str
    over: str = "all"


_STABLE, _REACTIVE, _SETTLED, _COEXISTING = "stable", "stable and reactive", "settled", "coexisting"

QUESTIONS: dict[str, dict[str, Answer]] = {
    "Is it stable?": {
        "las": Answer("Small disturbances die away: every eigenvalue has a negative real part"),
        "abscissa": Answer("The largest real part of an eigenvalue"),
        "qgas": Answer("Its signs alone make it return from any disturbance"),
        "diagonally_stable": Answer("Weights prove that it returns from any disturbance"),
        "discrete": Answer("Stable in generations of length tau: every 1 + τλ lies within the unit circle"),
        "persistent": Answer("It recovers faster than noise scatters it: resilience is above noise_variance"),
    },
    "How does it recover?": {
        "resilience": Answer("The rate at which disturbances die away in the end: minus the abscissa", _STABLE),
        "reactive": Answer("Some disturbance grows at first", _STABLE),
        "reactivity": Answer("The fastest such growth: the largest eigenvalue of (A + Aᵀ)/2", _REACTIVE),
        "numerical_abscissa": Answer("The same, whatever its sign, so that its mean can cross 0"),
        "rho_max": Answer("The most that a disturbance can be amplified: the maximum of ‖exp(At)‖₂", _REACTIVE),
        "t_max": Answer("The time at which that happens", _REACTIVE),
    },
    "Can all coexist?": {
        "feasible": Answer("Every species is positive at the equilibrium; a singular P has none"),
        "coexists": Answer("Feasible and locally stable"),
        "feasibility_domain": Answer("The share of all directions of r that are feasible, to 1% of itself"),
        "permanent": Answer("It is bounded, and no species can stay near extinction, though it may cycle"),
    },
    "Who survives?": {
        "settles": Answer("From its start, it reaches a stable equilibrium"),
        "explodes": Answer("From its start, it grows without bound"),
        "survivors": Answer("The number of species that are left", _SETTLED),
        "biomass": Answer("Their total abundance", _SETTLED),
        "survives": Answer("For each species, whether it is left", _SETTLED),
    },
    "What does a press or a loss do?": {
        "press": Answer("For each pair, whether one rises, stays or falls when the other is pushed", "accepted"),
        "secondary_extinctions": Answer(
            "For each species, the others that are lost once it is removed, blow-ups aside", _COEXISTING
        ),
        "deletion_stability": Answer(
            "The share of removals that lose no other species and do not blow up", _COEXISTING
        ),
    },
    "What is its structure?": {
        "links": Answer("Linked pairs"),
        "cycles": Answer("Directed cycles through cycle_length species; a ring of two-way links counts twice"),
        "largest_component": Answer("The most species that all affect each other, directly or not"),
    },
}
