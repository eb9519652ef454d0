"""`antbp explain --all`: a line for each flow."""

from collections.abc import Iterator

from antbp.explain.words import NO_FLOWS, Story, names_in, units_in
from coordinator.errors import printable
from coordinator.scenario.measures import mbps_text, rate_text, time_text

_TEXT = ("from", "to", "kind", "cause")  # the other columns are set to the right
_LABEL = 30  # characters


def as_table(told: Story) -> Iterator[str]:
    rows = list(_rows(told))
    if not rows:
        yield NO_FLOWS
        return
    rows.insert(0, {head: head for head in rows[0]})
    layouts = {
        head: f"{'<' if head in _TEXT else '>'}{max(len(row[head]) for row in rows)}"
        for head in rows[0]
    }
    for row in rows:
        yield "  ".join(format(cell, layouts[head]) for head, cell in row.items()).rstrip()


def _rows(told: Story) -> Iterator[dict[str, str]]:
    """Without units, what was offered and delivered is counted in packets."""
    names, units = names_in(told), units_in(told)
    for flow in told["flows"]:
        ends = [printable(names.label(flow[end])) for end in ("source", "destination")]
        source, destination = (f"{end[: _LABEL - 3]}..." if end[_LABEL:] else end for end in ends)
        arrived = flow["delivered"]
        yield {
            "flow": str(flow["flow"]),
            "from": source,
            "to": destination,
            "kind": flow["kind"],
            "offered": rate_text(flow["rate"], units) if units else f"{flow['injected']:,}",
            "delivered": mbps_text(flow["goodput_mbps"]) if units else f"{arrived:,}",
            "ratio": f"{arrived / flow['injected']:.3f}" if flow["injected"] else "-",
            "lost": f"{flow['lost']:,}" if flow["lost"] is not None else "?",
            "latency": time_text(flow["latency"], units, ".1f") if arrived else "-",
            "hops": f"{flow['hops']:.1f}" if arrived else "-",
            "cause": flow["cause"] or "",
        }
