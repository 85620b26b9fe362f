"""What can be asked of a batch of webs. A new measure is a file here and an entry in MEASURES and QUESTIONS."""

from collections.abc import Iterable, Mapping

from lvcm_fast.measures.base import Measure
from lvcm_fast.measures.coexistence.deletions import DELETION_STABILITY, SECONDARY_EXTINCTIONS
from lvcm_fast.measures.coexistence.feasibility import COEXISTS, FEASIBILITY_DOMAIN, FEASIBLE
from lvcm_fast.measures.coexistence.global_stability import DIAGONALLY_STABLE, PERMANENT
from lvcm_fast.measures.coexistence.survivors import BIOMASS, EXPLODES, SETTLES, SURVIVES, SURVIVORS
from lvcm_fast.measures.presses.shares import PRESS
from lvcm_fast.measures.spectrum.abscissa import ABSCISSA
from lvcm_fast.measures.spectrum.margins import DISCRETE, PERSISTENT, RESILIENCE
from lvcm_fast.measures.spectrum.stability import LAS
from lvcm_fast.measures.structure.counts import CYCLES, LARGEST_COMPONENT, LINKS, QGAS
from lvcm_fast.measures.transient.amplification import NUMERICAL_ABSCISSA, REACTIVE, REACTIVITY, RHO_MAX, T_MAX
from lvcm_fast.measures.user import measure_of
from lvcm_fast.models.user.functions import Function

MEASURES: dict[str, Measure] = {
    measure.name: measure
    for measure in (
        *(QGAS, LAS, LINKS, CYCLES, LARGEST_COMPONENT, ABSCISSA, RESILIENCE),
        *(REACTIVE, REACTIVITY, RHO_MAX, T_MAX, DISCRETE, PERSISTENT, PRESS),
        *(FEASIBLE, COEXISTS, FEASIBILITY_DOMAIN, SETTLES, EXPLODES, SURVIVORS, BIOMASS, SURVIVES),
        *(SECONDARY_EXTINCTIONS, DELETION_STABILITY, DIAGONALLY_STABLE, PERMANENT, NUMERICAL_ABSCISSA),
    )
}

#: No user's function may have one of these names. A later measure yields to a function that already has its name.
TAKEN = list(MEASURES)[:13]
#: The measure that each of the measures' own parameters belongs to.
OWNERS = {name: measure.name for measure in MEASURES.values() for name in measure.parameters}


def measure_named(name: str, functions: Mapping[str, Function]) -> Measure:
    return measure_of(functions[name]) if name in functions else MEASURES[name]


def outputs_of(names: Iterable[str], functions: Mapping[str, Function]) -> dict[str, Measure]:
    """The measures that a result has, for those that a config names."""
    return {output.name: output for name in names for output in measure_named(name, functions).outputs}
