"""What is known so far at every grid point.

Each point takes its webs strictly in order, so the tally after k webs is the same to the last bit however
they were split among blocks, workers and restarts.
"""

from collections.abc import Mapping

import numpy as np

from lvcm_fast.engine.grid import Grid
from lvcm_fast.engine.spec import Spec
from lvcm_fast.kernels.moments import DONE, FIELDS, FIRST_CHECKPOINT, add_answers, add_values
from lvcm_fast.measures import MEASURES


class Tally:
    def __init__(self, spec: Spec, grid: Grid) -> None:
        self.spec, self.grid = spec, grid
        #: Each point is to get the webs from `start` up to `stop`.
        self.start = np.zeros(grid.size, np.int64)
        self.stop = np.where(grid.possible, spec.replicates, 0)
        self.rows = {name: np.zeros((grid.size, len(FIELDS))) for name in spec.measures}
        self.checkpoints = FIRST_CHECKPOINT << np.arange((spec.replicates // FIRST_CHECKPOINT).bit_length())
        self.history = {
            name: np.zeros((grid.size, len(self.checkpoints), 2), np.min_scalar_type(max(spec.replicates, 2**16)))
            for name in spec.measures
            if MEASURES[name].yes_no
        }

    def add(self, point: int, results: Mapping[str, np.ndarray]) -> None:
        """Take a point's next webs: for each measure, one answer per web."""
        for name, values in results.items():
            if name in self.history:
                add_answers(values, self.rows[name][point], self.history[name][point])
            else:
                add_values(values, MEASURES[name].positive, self.rows[name][point])

    def done(self) -> np.ndarray:
        """At each point, the first web that some measure has not seen."""
        return np.min([rows[:, DONE] for rows in self.rows.values()], axis=0).astype(np.int64)

    def webs(self) -> np.ndarray:
        """At each point, the most webs that any measure has seen."""
        return np.max([rows[:, DONE] for rows in self.rows.values()], axis=0).astype(np.int64) - self.start

    def unfinished(self) -> np.ndarray:
        """Which points need more webs."""
        return self.done() < self.stop
