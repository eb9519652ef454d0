"""The trials as a table, and the likeliest cause of a difference between them."""

from collections.abc import Iterator, Mapping, Sequence

from antbp.repeatability.shared_state import NUMPY_RANDOM, RANDOM_MODULE
from antbp.repeatability.trials import AGAIN, COMPILED, MQTT, RECOVERED, Trial
from coordinator.results.packets import KINDS
from coordinator.scenario.measures import ms_text

_IN_THE_INSTANCE = "Keep all state in the instance, and set it up in __init__."
# By the first trial that differs.
_CAUSES = {
    AGAIN: "Two runs alike differ, so the scheme depends on chance, the clock, a file, id(), or "
    "what an earlier run left in a module. Take chance from self.random() or self.draw(packet), "
    "and time from node.slot.",
    RECOVERED: "A recovery puts back a deep copy of each instance, and this scheme has state that "
    "such a copy misses: in a module, a class, a default argument, or a function that refers to "
    f"self, or else in the order of a set. {_IN_THE_INSTANCE} Sort a set before going through it.",
    MQTT: "It differs only when nodes have processes of their own. So the nodes share state in a "
    "module or a class, or the scheme depends on hash() of text, as the order of a set of text "
    f"does. {_IN_THE_INSTANCE} Sort a set before going through it.",
    COMPILED: "The compiled engine makes one instance of the rules, and reads each of its "
    "attributes once. Let the methods depend on their argument and self.params alone.",
}


def is_repeatable(trials: Sequence[Trial]) -> bool:
    return not any(trial.failure for trial in trials) and not _differing(trials)


def describe(trials: Sequence[Trial]) -> Iterator[str]:
    first, differing = trials[0], _differing(trials)
    if first.digest:
        summary = first.summary
        yield f"{summary['scheme']} on {summary['nodes']} nodes for {summary['slots']} slots"
        yield ""
    yield f"{'trial':24}{'digest':14}{'delivered':>9}  latency ({', '.join(KINDS)})"
    for trial in trials:
        yield f"{trial.name:24}{_figures(trial)}" + "  differs" * (trial in differing)
    yield ""
    for trial in trials:
        if trial.failure:
            yield from f"It fails on {trial.name}: {trial.failure}".splitlines()
    if differing:
        yield f"The digests differ. First, {differing[0].first_difference or 'the packets do'}."
    elif is_repeatable(trials):
        yield "The scheme is repeatable: every trial gave the same digest."
    yield from _changes(first.changed, harmful=not is_repeatable(trials))
    if differing and not first.changed:
        yield _CAUSES[differing[0].name]


def _differing(trials: Sequence[Trial]) -> list[Trial]:
    return [trial for trial in trials if trial.digest not in (None, trials[0].digest)]


def _figures(trial: Trial) -> str:
    if not trial.digest:
        return "failed" if trial.failure else f"not tried: {trial.skipped}"
    shown = ", ".join(_latency(trial.summary[kind]) for kind in KINDS)
    return f"{trial.digest[:12]:14}{trial.summary['packets']['delivered']:9,}  {shown}"


def _latency(figures: Mapping[str, float]) -> str:
    if figures["latency"] is None:
        return "-"
    return (
        ms_text(figures["latency_ms"]) if "latency_ms" in figures else f"{figures['latency']:.2f}"
    )


def _changes(changed: Sequence[str], harmful: bool) -> Iterator[str]:
    harm = "" if harmful else " That changed no result here."
    for name in changed:
        if name in (RANDOM_MODULE, NUMPY_RANDOM):
            yield f"The scheme draws from {name}.{harm} Use self.random() or self.draw(packet)."
    if kept := [name for name in changed if name not in (RANDOM_MODULE, NUMPY_RANDOM)]:
        yield (
            f"The run changed {', '.join(kept[:8])}. The nodes of one process share such state, "
            f"and a recovery does not put it back.{harm} {_IN_THE_INSTANCE}"
        )
