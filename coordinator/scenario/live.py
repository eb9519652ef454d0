"""`[live]`: the nodes that carry real programs' packets."""

from typing import Annotated, Any

from pydantic import Field, PlainValidator, Strict

from coordinator.scenario.values import Duration, Load, Table, node_name

UNTIL_STOPPED = "until-stopped"  # as `slots`
BUFFER = 4096  # packets, where a live run sets no `queues.limit`


def _live_nodes(value: object) -> object:
    if value == "all":
        return value
    if not isinstance(value, list | tuple):
        raise ValueError('must be a list of nodes in [brackets], or "all"')
    return [node_name(item) for item in value]


class Live(Table):
    nodes: Annotated[Any, PlainValidator(_live_nodes)] = Field(default=[])
    rate: Load = 1.0
    # A live run's folder has these two.
    replay: Annotated[bool, Strict()] = False
    planned_slots: Duration | None = None
