"""Holds `routing.params` against the `defaults` of a scheme's class."""

from collections.abc import Collection, Container, Mapping

from coordinator.errors import nearest, quoted, some
from coordinator.scenario.schema import Scenario
from node_agent.rules.params import defaults_of
from node_agent.schemes import BUILT_IN


def unused_params(scenario: Scenario, scheme: type, for_others: Collection[str] = ()) -> list[str]:
    """Refuse a parameter that the class cannot take, and return those that are meant for another.

    These are `for_others`, and the file's own if a flag has replaced the file's scheme.
    """
    origin, defaults, unused = scenario.origin, defaults_of(scheme), []
    name = scenario.routing.scheme if scenario.routing.scheme in BUILT_IN else scheme.__name__
    for key, value in scenario.routing.params.items():
        place = ("routing", "params", key)
        if key in defaults:
            wanted, given = _kind(defaults[key]), _kind(value)
            if wanted and given != wanted:
                raise origin.error(
                    place,
                    f"{name} takes {wanted} here, as its default is {quoted(defaults[key])}, "
                    f"and not {quoted(value)}.",
                )
        elif key in for_others or (
            origin.is_overridden(("routing", "scheme")) and not origin.is_overridden(place)
        ):
            unused.append(key)
        else:
            cure = _cure(key, sorted({*defaults, *for_others}), scenario.routing.scheme in BUILT_IN)
            raise origin.error(place, f"{name} has no such parameter. {cure}")
    return unused


def without_params(scenario: Scenario, names: Container[str]) -> Scenario:
    kept = {key: value for key, value in scenario.routing.params.items() if key not in names}
    return scenario.model_copy(
        update={"routing": scenario.routing.model_copy(update={"params": kept})}
    )


def _kind(value: object) -> str | None:
    """None for a default that says nothing of what may replace it."""
    kinds = (
        (bool, "true or false"),
        (int | float, "a number"),
        (str, "text"),
        (list | tuple, "a list"),
        (Mapping, "a table"),
    )
    return next((words for kind, words in kinds if isinstance(value, kind)), None)


def _cure(key: str, known: list[str], built_in: bool) -> str:
    if known:
        guess = nearest(key, known)
        return f"Did you mean {guess}?" if guess else f"Choose from {some(known, 12)}."
    if built_in:
        return "Parameters are for a scheme of your own. Remove it, or set routing.scheme."
    return f"Declare it in the class, as in defaults = {{{quoted(key)}: 1.0}}."
