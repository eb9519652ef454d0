"""Prints the table. Arguments choose some of its sections: `make bench ARGS=slot`."""

import sys

from benchmarks import agents, containers

SECTIONS = {
    "slot": agents.slot,
    "logs": agents.logs,
    "harder": agents.harder_slots,
    "containers": containers.containers,
}

if unknown := set(sys.argv[1:]) - SECTIONS.keys():
    sys.exit(f"there is no section {unknown.pop()}. Choose from {', '.join(SECTIONS)}.")
print("| work | measured | target | detail |\n|---|---|---|---|")
for name in sys.argv[1:] or SECTIONS:
    for row in SECTIONS[name]():
        print(row.line(), flush=True)
