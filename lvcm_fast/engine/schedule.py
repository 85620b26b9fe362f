"""Cutting the remaining work into tasks of equal cost, and feeding their results to the tally in order."""

from collections.abc import Callable, Iterator

import numpy as np

from lvcm_fast.engine.tally import Tally
from lvcm_fast.engine.worker import Block, Results, Task

#: A task is long enough to hide its transport, and short enough that little is lost with it.
TASK_SECONDS = 0.2
#: This bounds the size of a task's results.
TASK_WEBS = 2**18
BLOCK_OVERHEAD = 1e-4


class Schedule:
    def __init__(self, tally: Tally, record: Callable[[int, int, Results], None] = lambda *_: None) -> None:
        self.tally, self._record = tally, record
        self._cost = tally.grid.cost(tally.spec.measures)
        #: At each point, the next web that the tally wants.
        self._next = tally.done()
        points = np.flatnonzero(tally.unfinished())
        #: Rough seconds of all the work, and of the part that has come back.
        self.total = float((tally.stop - self._next)[points] @ self._cost[points]) + BLOCK_OVERHEAD * len(points)
        self.finished = 0.0
        self.webs = 0
        self._early: dict[tuple[int, int], tuple[Block, Results]] = {}
        # Dearest points first, so that the run ends on small pieces and no worker waits for another.
        self._blocks = self._cut(points[np.argsort(-self._cost[points], kind="stable")])

    def _cut(self, points: np.ndarray) -> Iterator[Block]:
        for point in map(int, points):
            size = int(np.clip(TASK_SECONDS / self._cost[point], 1, TASK_WEBS))
            size -= size % 8 if size > 8 else 0
            values, stop = self.tally.grid.values(point), int(self.tally.stop[point])
            for first in range(self._next[point], stop, size):
                yield Block(point, values, first, min(size, stop - first), self.tally.spec.measures)

    @property
    def waiting(self) -> int:
        """Blocks that came back before an earlier one of their point."""
        return len(self._early)

    def next_task(self) -> Task | None:
        blocks, seconds, webs = [], 0.0, 0
        for block in self._blocks:
            blocks.append(block)
            seconds += block.webs * self._cost[block.point] + BLOCK_OVERHEAD
            webs += block.webs
            if seconds > TASK_SECONDS / 2 or webs >= TASK_WEBS:
                break
        assert self.tally.spec.seed is not None
        return Task(self.tally.spec.model, self.tally.spec.seed, blocks) if blocks else None

    def receive(self, task: Task, results: list[Results]) -> None:
        for block, result in zip(task.blocks, results, strict=True):
            point = block.point
            self._early[point, block.first] = block, result
            while (point, self._next[point]) in self._early:
                block, result = self._early.pop((point, self._next[point]))
                self._record(point, block.first, result)
                self.tally.add(point, result)
                self._next[point] += block.webs
                self.webs += block.webs
                self.finished += block.webs * self._cost[point]
                self.finished += BLOCK_OVERHEAD * (self._next[point] == self.tally.stop[point])
