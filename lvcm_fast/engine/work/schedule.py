"""Cutting the remaining work into tasks of equal cost, and feeding their results to the tally in order."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from lvcm_fast.engine.tally import Tally
from lvcm_fast.engine.witnesses import for_workers
from lvcm_fast.engine.work.worker import Block, Results, Task
from lvcm_fast.measures.presses.accepted import Communities
from lvcm_fast.models.user.functions import FunctionError

#: A task is long enough to hide its transport, and short enough that little is lost with it.
TASK_SECONDS = 0.2
#: These bound the size of a task's results.
TASK_WEBS, TASK_BYTES = 2**18, 2**23
BLOCK_OVERHEAD = 1e-4
#: The most webs in a round that is there to be timed.
TRIAL_WEBS = 32

Recorder = Callable[[int, int, Mapping[str, np.ndarray]], None]
#: It is given the draws that a press accepts, in their order.
Keeper = Callable[[list[Communities]], None]


@dataclass
class _Round:
    """A stretch of one point's webs that is under way."""

    wanted: int
    goal: int
    #: Results that came back before the `wanted` web, by their own first web.
    early: dict[int, Results] = field(default_factory=dict)


class Schedule:
    def __init__(self, tally: Tally, record: Recorder = lambda *_: None, keep: Keeper | None = None) -> None:
        self.tally, self._record, self._keep = tally, record, keep
        self._cost = tally.grid.cost()
        self._hearing = tally.witnesses and for_workers(tally.spec, tally.grid, tally.witnesses)
        #: Whether costs are mere guesses, and the points at which a short first round has yet to put them right.
        guessed = any(statistic.measure.unpredictable for statistic in tally.statistics.values())
        self._timed = guessed or tally.grid.model.unpredictable or tally.spec.estimator.webs_per_unit > 1
        answer = sum(statistic.BLANK.itemsize * math.prod(statistic.shape) for statistic in tally.statistics.values())
        self._most_webs = int(np.clip(TASK_BYTES // answer, 1, TASK_WEBS))
        self._untimed = np.full(tally.grid.size, self._timed)
        points = np.flatnonzero(tally.unfinished())
        #: Rough seconds of all the work, and of the part that has come back.
        self._left = tally.remaining() * self._cost + BLOCK_OVERHEAD * tally.unfinished()
        self.total = float(self._left.sum())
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
        if self._untimed[point]:
            goal = min(goal, start + int(np.clip(TASK_SECONDS / 100 / self._cost[point], 1, TRIAL_WEBS)))
        self._rounds[point] = _Round(start, goal)
        values = self.tally.grid.values(point)
        while start < goal and point in self._rounds:  # it may become precise enough
            size = int(min(max(TASK_SECONDS / self._cost[point], 1), self._most_webs))
            size = min(size - size % 16 if size > 16 else size, goal - start)
            yield Block(point, values, start, size, measures, self.tally.statistics[measures[0]].plan(point))
            start += size

    def next_task(self) -> Task | None:
        """None if there is nothing to do until more results are in."""
        blocks, seconds, webs = [], 0.0, 0
        while seconds <= TASK_SECONDS / 2 and webs < self._most_webs:
            if block := next(self._blocks, None):
                blocks.append(block)
                seconds += block.webs * self._cost[block.point] + BLOCK_OVERHEAD
                seconds += TASK_SECONDS / 8 * self._untimed[block.point]
                webs += block.webs
            elif self._ready:
                self._blocks = self._cut(self._ready.popleft())
            else:
                break
        spec = self.tally.spec
        assert spec.seed is not None
        task = Task(
            spec.model, spec.seed, blocks, spec.functions, spec.measures, spec.method, self.tally.species, self._hearing
        )
        task = task._replace(keeps_communities=self._keep is not None)
        return task if blocks else None

    def _retime(self, block: Block, seconds: float) -> None:
        """A first round also pays for starting up, so each later block is timed too."""
        cost = max(seconds - BLOCK_OVERHEAD, seconds / 4) / block.webs
        self._cost[block.point], self._untimed[block.point] = cost, False

    def receive(self, task: Task, results: list[Results]) -> None:
        for block, result in zip(task.blocks, results, strict=True):
            if current := self._rounds.get(block.point):
                if self._timed and not result.failure:
                    self._retime(block, result.seconds)
                current.early[block.first] = result
                self.waiting += 1
                self._advance(block.point, current)

    def _advance(self, point: int, current: _Round) -> None:
        while result := current.early.pop(current.wanted, None):
            self.waiting -= 1
            kept = self.tally.trim(point, result)
            self._record(point, current.wanted, kept)
            self.tally.add(point, kept)
            if self._keep and result.communities:
                self._keep(result.communities)
            webs = len(next(iter(kept.values())))
            current.wanted += webs
            self.webs += webs
            self.finished += webs * self._cost[point]
            left = (remaining := self.tally.remaining(point)) * self._cost[point] + BLOCK_OVERHEAD * bool(remaining)
            self.total += webs * self._cost[point] + left - self._left[point]
            self._left[point] = left
            if not remaining:
                self.waiting -= len(self._rounds.pop(point).early)
                return
            if result.failure:  # only now, when every web before it is counted
                raise FunctionError(f"at {self.tally.grid.describe(point)}: {result.failure}")
            if current.wanted == current.goal:
                self._ready.appendleft(point)
