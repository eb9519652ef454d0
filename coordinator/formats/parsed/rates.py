"""One link and one mean rate for each pair of nodes, from however many entries a file has for it."""

import re
import shlex
from collections.abc import Hashable, Iterable, Mapping, Sequence

from coordinator.errors import counted, quoted, some
from coordinator.formats.parsed.network import LinkEntry, ParsedNetwork
from coordinator.formats.parsed.quality import qualities
from coordinator.formats.syntax.rate_units import WITH_UNIT, heading_name
from coordinator.scenario import limits
from coordinator.scenario.layout import Pair, pair_of
from coordinator.scenario.rate_text import ADD_UNITS
from coordinator.scenario.spelling import spelling

WORST_RATE = 1.0  # that a quality can give

_NO_RATE = re.compile(
    "cost|metric|dist|len|delay|latency|loss|error|time|channel|freq|state|status"
)
_DEAD, _UNRATED = -1.0, 0.0  # so that any rate beats both

Direction = tuple[bool, float]  # whether it is from the lower id, and its rate


def mean_rates(
    parsed: ParsedNetwork, ids: Mapping[str, int], names: Mapping[int, str]
) -> dict[Pair, float | None]:
    """`ids` are by what the entries call their ends."""
    document, entries = parsed.document, parsed.links or []
    links = [link for link in entries if ids[link.a] != ids[link.b]]
    pairs: dict[Pair, list[tuple[LinkEntry, float]]] = {}
    for link, rate in zip(links, _entry_rates(parsed, links), strict=True):
        pairs.setdefault(pair_of(ids[link.a], ids[link.b]), []).append((link, rate))
    rates = {
        pair: each[0][1] if len(each) == 1 else _best_radio(each, ids)
        for pair, each in pairs.items()
    }

    def shown(chosen: Iterable[Pair]) -> str:
        return some(sorted("–".join(sorted((names[a], names[b]))) for a, b in chosen))

    if len(entries) > len(pairs):
        loops = len(entries) - len(links)
        document.note(f"dropped {len(links) - len(pairs)} repeated links and {loops} self loops")
    if dead := [pair for pair, rate in rates.items() if rate == _DEAD]:
        document.warn(f"left out {counted(len(dead), 'dead link')}: {shown(dead)}.")
    live = {pair: rate or None for pair, rate in rates.items() if rate != _DEAD}
    if mixed := [pair for pair in live if len({rate for _, rate in pairs[pair] if rate}) > 1]:
        document.warn(
            f"its entries disagree on {counted(len(mixed), 'link')}: {shown(mixed)}. Each gets the "
            "rate of its best radio, and a radio that of its worse direction."
        )
    drawn = sum(rate is None for rate in live.values())
    stated = sum(any(link.rate for link, _ in pairs[pair]) for pair in live)
    document.note(
        f"mean rates: {stated} from the file, {len(live) - stated - drawn} from link quality, "
        f"{drawn} drawn from channel.mean_rate"
    )
    _warn_of_unused(parsed, drawn, len(live))
    return live


def _best_radio(entries: Sequence[tuple[LinkEntry, float]], ids: Mapping[str, int]) -> float:
    radios: dict[Hashable, list[Direction]] = {}
    for link, rate in entries:
        interfaces = frozenset((spelling(link.a), spelling(link.b)))
        radios.setdefault((interfaces, link.radio), []).append((ids[link.a] < ids[link.b], rate))
    return max(map(_worse_direction, radios.values()))


def _worse_direction(directions: Sequence[Direction]) -> float:
    """More than two entries are radios that the file does not tell apart, so the best two count."""
    if {way for way, _ in directions} != {way for way, rate in directions if rate != _DEAD}:
        return _DEAD
    return min(sorted(rate for _, rate in directions if rate > 0)[-2:], default=_UNRATED)


def _entry_rates(parsed: ParsedNetwork, links: Sequence[LinkEntry]) -> list[float]:
    best = parsed.settings.best_rate
    _check_stated(parsed, [link.rate for link in links if link.rate])
    rates = []
    for link, quality in zip(links, qualities(parsed, links), strict=True):
        if link.down or link.rate == 0 or quality == 0:
            rates.append(_DEAD)
        elif link.rate is not None:
            rates.append(max(link.rate, limits.LEAST_RATE))
        else:
            rates.append(max(best * quality, WORST_RATE) if best and quality else _UNRATED)
    return rates


def _check_stated(parsed: ParsedNetwork, rates: Sequence[float]) -> None:
    document, settings, attributes = parsed.document, parsed.settings, parsed.link_attributes
    column = parsed.rate_heading
    if column is None and settings.rate_column != "rate":
        has = some(sorted(attributes.written[name] for name in attributes.filled)) or "no others"
        raise document.error(
            None,
            f"no link has {quoted(settings.rate_column)}: they have {has}. Correct topology.rate_column.",
        )
    if not rates:
        return
    if max(rates) > limits.RATE:
        cure = _scale_flag(parsed, max(rates) / settings.rate_scale)
        if settings.units and settings.rate_scale == 1:
            cure = f"its unit, as in {_column_flag(f'{parsed.rate_key} (bit/s)')}"
        raise document.error(
            None,
            f"{quoted(column)} makes a rate of {max(rates):g}, and the limit is {limits.RATE} "
            f"packets a slot. Add {cure}",
        )
    if slow := sum(rate < limits.LEAST_RATE for rate in rates):
        key = "units.slot_seconds" if parsed.rates.converted else "topology.rate_scale"
        document.warn(
            f"raised {counted(slow, 'rate')} to the least, {limits.LEAST_RATE} packets a slot. Raise {key}."
        )
    parsed.rates.warn_of_mixture()


def _warn_of_unused(parsed: ParsedNetwork, drawn: int, links: int) -> None:
    attributes, warn = parsed.link_attributes, parsed.document.warn
    share = f"{drawn:,} of the {links:,}" if drawn < links else "the"
    left = f"{share} rates are drawn at random from channel.mean_rate"
    if unused := attributes.unused(quantities=drawn > 0):
        written = some(attributes.written[name] for name in unused)
        warn(
            f"ignored the links' {written}{f', and {left}' * (drawn > 0)}. {_cure(parsed, unused)}"
        )
    elif 0 < drawn < links:
        warn(f"{left}, since those links have no rate or quality.")


def _cure(parsed: ParsedNetwork, unused: Sequence[str]) -> str:
    attributes, units = parsed.link_attributes, parsed.settings.units
    rates = [n for n in unused if attributes.greatest.get(n) and not _NO_RATE.search(n)]
    # Topology Zoo's LinkSpeed has a unit for each link, and its LinkSpeedRaw one for all.
    raw = [f"{name}raw" for name in rates if f"{name}raw" in rates]
    name = next(iter([*raw, *filter(attributes.holds_rates, unused), *rates]), None)
    if name is None:
        return "Links take a rate, an etx or a tq, and NetJSON's a cost if its metric is ETX."
    column, greatest = attributes.written[name], attributes.greatest.get(name, 0)
    if attributes.holds_rates(name) and not units:
        named = heading_name(parsed.settings.rate_column, column) == WITH_UNIT
        rest = "" if named else f" If it is the rate, add {_column_flag(column)} too"
        return f"{quoted(column)} has a unit, and the scenario has no [units]. {ADD_UNITS}{rest}"
    if units and not attributes.holds_rates(name):
        unit = "bit/s" if greatest > limits.RATE else "Mbit/s"
        return (
            f"If {quoted(column)} is the rate in {unit}, add {_column_flag(f'{column} ({unit})')}"
        )
    flag = f" {_scale_flag(parsed, greatest)}" if greatest > limits.RATE and not units else ""
    return f"If {quoted(column)} is the rate, add {_column_flag(column)}{flag}"


def _column_flag(column: str) -> str:
    return f"--set {shlex.quote(f'topology.rate_column={column}')}"


def _scale_flag(parsed: ParsedNetwork, greatest: float) -> str:
    return f"--set topology.rate_scale={(parsed.settings.best_rate or 42) / greatest:.3g}"
