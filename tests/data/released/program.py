"""A user's program, written against the first release."""

from pathlib import Path

from antbp import InputError, Packet, Result, RunError, Scheme, SweepResult, run, sweep

SCHEME = """
from antbp import Scheme

class Downhill(Scheme):
    def weights(self, destination):
        node = self.node
        here = node.distances[destination]
        return [node.neighbour_distances[j][destination] < here for j in node.neighbours]

    def utility(self, neighbour, queued, rate):
        return min(queued, rate) / self.node.lengths[neighbour]
"""

Path("downhill.py").write_text(SCHEME)
own = {"routing.scheme": "downhill:Downhill", "slots": 40}
result = run("small", overrides=own, seed=3, out="own", engine="memory", window=5, logs="none")
assert isinstance(result, Result)
print(result.digest, result.folder, result.summary["packets"])

study = sweep(
    {"slots": 40, "topology": {"nodes": 6}},
    vary={"routing.scheme": ["sp-bp"]},
    out="study",
    topologies=1,
    seeds=1,
    workers=1,
)
assert isinstance(study, SweepResult)
print(study.runs[0]["digest"], study.summary[0]["metric"], study.failed, study.differences)

try:
    run("small", overrides={"slots": 0})
except (InputError, RunError) as error:
    print(type(error).__name__, issubclass(Scheme, object), Packet._fields[:5])
