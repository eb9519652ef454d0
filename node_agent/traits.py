"""What kind of scheme something is, apart from its arithmetic.

A scheme's class declares these once. The clock, the checks, the compiled engine, the audit and the
plots read them, and none of them knows a scheme by its name.
"""

from collections.abc import Mapping
from typing import ClassVar, Literal, NamedTuple, get_args

VirtualFlows = Literal["streams", "mirror"] | None
Weights = Literal["pheromone", "net pheromone", "power law", "shortest path"] | None
Declared = Mapping[str, bool | str | None]  # traits as plain values, by name


class LineStyle(NamedTuple):
    """Colours are Okabe and Ito's, and then Paul Tol's, which colour-blind readers tell apart."""

    name: str
    colour: str
    marker: str  # Matplotlib's; it tells the lines apart in grey too


class WindowShape(NamedTuple):
    """The constants of the window that a paced source keeps in a congested network."""

    lengths: int  # of its distance, for each of which it may have a packet in flight
    bonus: int  # the weight of the term that favours short flows
    patience: int  # slots of a full window with no new receipt, before packets are taken for lost


class Traits:
    """The defaults are those of a user's `Scheme`."""

    # One FIFO queue per neighbour, or backpressure on one per destination.
    queue_per: ClassVar[Literal["neighbour", "destination"]] = "neighbour"

    needs_distances: ClassVar[bool] = True  # else it finds routes itself, and learns nothing
    equal_lengths: ClassVar[bool] = False  # so that distances count hops

    # What moves in the virtual phase, if it has one, and how the virtual flows are shaped.
    learns_by: ClassVar[Literal["counts", "ants"] | None] = None
    virtual_flows: ClassVar[VirtualFlows] = None
    updates: ClassVar[bool] = True  # it learns again at each update
    relay: ClassVar[bool] = False  # ants deposit on arrival, and probes go on among the data

    # With a queue per neighbour: the weight of a next hop, where it is one of the model's.
    forwards_by: ClassVar[Weights] = None
    picks_greatest: ClassVar[bool] = False  # of the weights, and does not draw by them
    model_utility: ClassVar[bool] = False  # so the audit need not take a node's word for it
    new_link_pheromone: ClassVar[Literal["epsilon", "mean"]] = "epsilon"

    # With a queue per destination: what pressure is the difference of, where that is the model's.
    pressure_by: ClassVar[Literal["heights", "backlogs"] | None] = "heights"
    shares_links: ClassVar[bool] = False  # among destinations
    takes_commodity_choice: ClassVar[bool] = True  # else only those with a backlog compete

    takes_parts: ClassVar[bool] = False  # `routing.parts` apply: waiting, pacing and repair
    window_shape: ClassVar[WindowShape] = WindowShape(6, 160, 100)

    line_style: ClassVar[LineStyle | None] = None

    @classmethod
    def learns_at_updates(cls) -> bool:
        return cls.updates and cls.needs_distances

    @classmethod
    def pauses_at_updates(cls) -> bool:
        return cls.updates and cls.virtual_flows is not None


_DEFAULTS = {
    name: getattr(Traits, name)
    for name in Traits.__annotations__
    if name not in ("window_shape", "line_style")
}


def declared_by(scheme: type[Traits]) -> Declared:
    """Its traits that are not the defaults, for those who read its run and never load its code."""
    values = {
        name: bool(getattr(scheme, name)) if type(default) is bool else getattr(scheme, name)
        for name, default in _DEFAULTS.items()
    }
    return {
        name: value
        for name, value in values.items()
        if isinstance(value, bool | str | None) and value != _DEFAULTS[name]
    }


def traits_from(declared: Declared) -> type[Traits]:
    """Less any that make no sense, since they may come from a file."""
    known = {
        name: value
        for name, value in declared.items()
        if name in _DEFAULTS and value in _choices(Traits.__annotations__[name])
    }
    return type("Declared", (Traits,), known)


def _choices(annotation: object) -> list[object]:
    if annotation is bool or annotation is type(None):
        return [False, True] if annotation is bool else [None]
    return [choice for part in get_args(annotation) for choice in _choices(part)] or [annotation]
