"""Prints the table. Arguments choose some of its sections: `make bench ARGS=slot`."""

import sys

from benchmarks import agents, containers, inputs, scale, snapshots, studies, viewing

SECTIONS = {
    "slot": agents.slot,
    "logs": agents.logs,
    "harder": agents.harder_slots,
    "snapshots": snapshots.snapshots,
    "scale": scale.scale,
    "inputs": inputs.inputs,
    "studies": studies.studies,
    "containers": containers.containers,
    "viewing": viewing.viewing,
}

if unknown := set(sys.argv[1:]) - SECTIONS.keys():
    sys.exit(f"there is no section {unknown.pop()}. Choose from {', '.join(SECTIONS)}.")
print("| work | measured | target | detail |\n|---|---|---|---|")
for name in sys.argv[1:] or SECTIONS:
    for row in SECTIONS[name]():
        print(row.line(), flush=True)
