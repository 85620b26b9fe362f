"""What can be asked of a batch of webs. A new measure is a file here and an entry in MEASURES."""

from lvcm_fast.measures.base import Measure
from lvcm_fast.measures.local_stability import LAS
from lvcm_fast.measures.structure import LINKS, QGAS

MEASURES: dict[str, Measure] = {measure.name: measure for measure in [QGAS, LAS, LINKS]}
