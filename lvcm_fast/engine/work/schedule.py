"""Cutting the remaining work into tasks of equal cost, and feeding their results to the tally in order."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from lvcm_fast.engine.tally import Tally
from lvcm_fast.engine.work.worker import Block, Results, Task

#: A task is long enough to hide its transport, and short enough that little is lost with it.
TASK_SECONDS = 0.2
#: This bounds the size of a task's results.
TASK_WEBS = 2**18
BLOCK_OVERHEAD = 1e-4

Recorder = Callable[[int, int, Mapping[str, np.ndarray]], None]


@dataclass
class _Round:
    """A stretch of one point's webs that is under way."""

    wanted: int
    goal: int
    #: Results that came back before the `wanted` web, by their own first web.
    early: dict[int, Results] = field(default_factory=dict)


class Schedule:
    def __init__(self, tally: Tally, record: Recorder = lambda *_: None) -> None:
        self.tally, self._record = tally, record
        self._cost = tally.grid.cost(tally.spec.measures)
        points = np.flatnonzero(tally.unfinished())
        #: Rough seconds of all the work, and of the part that has come back.
        self.total = float((tally.stop - tally.done())[points] @ self._cost[points]) + BLOCK_OVERHEAD * len(points)
        self.finished = 0.0
        self.webs = 0
        # Dearest points first, so that the run ends on small pieces and no worker waits for another.
        self._ready = deque(points[np.argsort(-self._cost[points], kind="stable")].tolist())
        self._rounds: dict[int, _Round] = {}
        self._blocks: Iterator[Block] = iter(())
        #: Blocks that came back before an earlier one of their point.
        self.waiting = 0

    def _cut(self, point: int) -> Iterator[Block]:
        start, goal, measures = self.tally.next_round(point)
        self._rounds[point] = _Round(start, goal)
        size, values = int(min(max(TASK_SECONDS / self._cost[point], 1), TASK_WEBS)), self.tally.grid.values(point)
        size -= size % 8 if size > 8 else 0
        for first in range(start, goal, size):
            if point not in self._rounds:  # it became precise enough
                return
            yield Block(point, values, first, min(size, goal - first), measures)

    def next_task(self) -> Task | None:
        """None if there is nothing to do until more results are in."""
        blocks, seconds, webs = [], 0.0, 0
        while seconds <= TASK_SECONDS / 2 and webs < TASK_WEBS:
            if block := next(self._blocks, None):
                blocks.append(block)
                seconds += block.webs * self._cost[block.point] + BLOCK_OVERHEAD
                webs += block.webs
            elif self._ready:
                self._blocks = self._cut(self._ready.popleft())
            else:
                break
        assert self.tally.spec.seed is not None
        return Task(self.tally.spec.model, self.tally.spec.seed, blocks) if blocks else None

    def receive(self, task: Task, results: list[Results]) -> None:
        for block, result in zip(task.blocks, results, strict=True):
            if current := self._rounds.get(block.point):
                current.early[block.first] = result
                self.waiting += 1
                self._advance(block.point, current)

    def _advance(self, point: int, current: _Round) -> None:
        while result := current.early.pop(current.wanted, None):
            self.waiting -= 1
            kept = self.tally.trim(point, current.wanted, result)
            self._record(point, current.wanted, kept)
            self.tally.add(point, kept)
            webs = len(next(iter(kept.values())))
            current.wanted += webs
            self.webs += webs
            self.finished += webs * self._cost[point]
            if not self.tally.unfinished(point):
                self.total -= (self.tally.stop[point] - current.wanted) * self._cost[point]
                self.finished += BLOCK_OVERHEAD
                self.waiting -= len(self._rounds.pop(point).early)
                return
            if current.wanted == current.goal:
                self._ready.appendleft(point)
