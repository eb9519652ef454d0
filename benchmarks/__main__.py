"""Prints the table. Arguments choose some of its sections: `make bench ARGS=slot`."""

from argparse import ArgumentParser
from functools import partial

from benchmarks import (
    agents,
    bound,
    buffers,
    commit,
    containers,
    diagnosis,
    files,
    inputs,
    radio,
    rules,
    scale,
    snapshots,
    studies,
    up,
    viewing,
)

SECTIONS = {
    "slot": agents.slot,
    "logs": agents.logs,
    "harder": agents.harder_slots,
    "clients": agents.clients,
    "snapshots": snapshots.snapshots,
    "buffers": buffers.buffers,
    "scale": scale.scale,
    "radio": radio.radio,
    "inputs": inputs.inputs,
    "files": files.files,
    "diagnosis": diagnosis.diagnosis,
    "bound": bound.bound,
    "rules": rules.rules,
    "studies": studies.studies,
    "containers": containers.containers,
    "viewing": viewing.viewing,
}

parser = ArgumentParser("benchmarks")
parser.add_argument("sections", nargs="*", metavar="SECTION")
parser.add_argument("--against", metavar="COMMIT", help="give each row as a ratio to this commit's")
options = parser.parse_args()

sections = SECTIONS
if options.against:
    tree = commit.check_out(options.against)
    sections = {
        "engines": partial(commit.engines, tree),
        "up": partial(up.up, tree),
        **{name: partial(commit.section, name, tree) for name in SECTIONS},
    }
if unknown := set(options.sections) - sections.keys():
    raise SystemExit(
        f"there is no section {unknown.pop()}. Choose from {', '.join(SECTIONS)}, "
        "or with AGAINST=COMMIT also engines or up."
    )
measured = f"÷ `{options.against}`" if options.against else "measured"
print(f"| work | {measured} | target | detail |\n|---|---|---|---|")
for name in options.sections or sections:
    for row in sections[name]():
        print(row.line(), flush=True)
