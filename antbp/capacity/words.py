"""A bound as `antbp bound` prints it, in text and as JSON."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from antbp.capacity.bottlenecks import Bottleneck
from antbp.capacity.bound import Bound, in_mbps
from coordinator.errors import counted
from coordinator.scenario.measures import rate_text
from coordinator.world.world import World

_BOTTLENECKS_SHOWN, _ITEMS_SHOWN = 10, 8


def describe(world: World, slot: int, bound: Bound) -> dict[str, Any]:
    units, rates = world.scenario.units, {"goodput": bound.goodput, "offered": bound.offered}
    return {
        "slot": slot,
        **vars(bound),
        **{f"{name}_mbps": in_mbps(rate, units) for name, rate in rates.items() if units},
        "bottlenecks": [
            {**each._asdict(), "labels": [world.names.label(node) for node in each.nodes]}
            for each in bound.bottlenecks
        ],
        "notes": list(_flows_not_covered(world, slot, bound)),
    }


def describe_in_words(world: World, slot: int, bound: Bound) -> Iterator[str]:
    flows, units = counted(len(bound.flows), "streaming flow"), world.scenario.units
    yield f"{world.scenario.origin.name}, seed {world.scenario.seed}, at slot {slot}: {flows}"
    yield f"  offered  {rate_text(bound.offered, units, '.6g')}"
    yield f"  goodput  {rate_text(bound.goodput, units, '.6g')} at most"
    if bound.scale is None:
        yield "  scale    none, since no streaming flow offers anything"
    else:
        yield f"  scale    {bound.scale:.6g} times every flow's rate at most"
    heading = None
    for each in bound.bottlenecks[:_BOTTLENECKS_SHOWN]:
        if heading != each.limits:
            heading = each.limits
            yield f"what limits {heading}:"
        yield f"  {each.share:>4.0%}  {_place(world, each)}: {_listed('flow', each.flows)}"
    if rest := bound.bottlenecks[_BOTTLENECKS_SHOWN:]:
        share = sum(each.share for each in rest)
        yield f"  {share:>4.0%}  {len(rest):,} more, which --json lists"
    yield from (f"not covered: {note}" for note in _flows_not_covered(world, slot, bound))
    yield from (f"left out, so the bound may be loose: {each}" for each in bound.left_out)


def _place(world: World, bottleneck: Bottleneck) -> str:
    names = [world.names.describe(node) for node in bottleneck.nodes]
    nodes = _listed("node", names)
    return {
        "node": nodes,
        "link": f"the link of {nodes}",
        "clique": f"a clique of {counted(len(bottleneck.links), 'busy link')} among {nodes}",
        "odd-set": f"the odd set of {nodes}",
        "no-path": "no path joins the ends",
    }[bottleneck.kind]


def _listed(noun: str, items: Sequence[object]) -> str:
    rest = f" and {len(items) - _ITEMS_SHOWN:,} more" * (len(items) > _ITEMS_SHOWN)
    return f"{noun}{'s' * (len(items) > 1)} {', '.join(map(str, items[:_ITEMS_SHOWN]))}{rest}"


def _flows_not_covered(world: World, slot: int, bound: Bound) -> Iterator[str]:
    covered, reasons = set(bound.flows), defaultdict(list)
    for number, flow in enumerate(world.flows):
        if number in covered or not flow.rate:
            continue
        if flow.kind != "streaming":
            reasons["bursty"].append(number)
        elif flow.start > slot:
            reasons["not started yet; choose a later --slot"].append(number)
        else:
            reasons["an end is not in the network"].append(number)
    yield from (f"{_listed('flow', numbers)} ({reason})" for reason, numbers in reasons.items())
