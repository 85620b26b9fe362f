from . import analysis as analysis, dynamics as dynamics, theory as theory
from .analysis.presses import accepted_communities as accepted_communities, press as press
from .engine.api import sample as sample, sweep as sweep
from .engine.files.history import load_history as load_history
from .engine.files.merge import merge as merge
from .engine.files.sample_reader import load_samples as load_samples
from .engine.files.store import load as load
from .errors import InputError as InputError, RunError as RunError
from .measures.coexistence.systems import (
    fate as fate,
    feasibility_domain as feasibility_domain,
    is_diagonally_stable as is_diagonally_stable,
    is_permanent as is_permanent,
)
from .measures.matrices import (
    amplification_envelope as amplification_envelope,
    is_locally_stable as is_locally_stable,
    max_amplification as max_amplification,
    reactivity as reactivity,
    resilience as resilience,
)
from .measures.structure.cycle_search import find_cycle as find_cycle
from .measures.structure.sign_stability import is_sign_stable as is_sign_stable
from .version import __version__ as __version__
from .webs.reading import read_web as read_web
