"""Packs runs into tasks, so that those which share a walk or a learning phase are neighbours."""

from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from itertools import groupby

from antbp.sweeps.grid import Instance, Point
from antbp.sweeps.task import Batch

# In node-slots: 66 default runs, or a few seconds, which is all that an interruption loses.
_WORK = 6_600_000


def pack(points: Sequence[Point], done: Container[str], workers: int) -> Iterator[Batch]:
    shared_work = {point: _shared_work(point) for point in points}
    waiting: dict[Instance, dict[str, Point]] = defaultdict(dict)
    for point in sorted(
        points, key=lambda p: (shared_work[p], p.spec.scenario.traffic.bursty_load)
    ):
        for instance in point.instances:
            if (run := point.run_id(instance)) not in done:
                waiting[instance].setdefault(run, point)
    left = sum(map(len, waiting.values()))
    batch, work = Batch({}), 0
    for instance, runs in waiting.items():
        for _, group in groupby(runs.items(), lambda item: shared_work[item[1]]):
            members = list(group)
            # Rather than split such a group, begin a new batch.
            needed = len(members) * _work(members[0][1])
            for run, point in members:
                # Batches shrink towards the end, so that the workers finish together.
                fair = len(batch.runs) * 2 * workers < left
                if batch.runs and (work + needed > _WORK or not fair):
                    yield batch
                    left -= len(batch.runs)
                    batch, work = Batch({}), 0
                batch.runs[run] = point.spec, instance
                needed = _work(point)
                work += needed
    if batch.runs:
        yield batch


def _shared_work(point: Point) -> tuple[str, str]:
    scenario = point.spec.scenario
    rest = scenario.model_dump(exclude={"failures", "queues"})
    del rest["traffic"]["bursty_load"], rest["routing"]["scheme"]
    return repr(rest), scenario.routing.scheme


def _work(point: Point) -> int:
    if point.spec.engine != "compiled":
        return _WORK
    scenario = point.spec.scenario
    nodes = scenario.topology.nodes if scenario.drawn else 100
    return max(int(scenario.slots * nodes), _WORK // 200)
