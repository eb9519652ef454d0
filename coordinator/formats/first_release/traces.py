"""Its traces: ns-2 or else BonnMotion, with no heights, and with every node there throughout."""

from contextlib import suppress

from coordinator.errors import InputError
from coordinator.formats.parsed.settings import Settings
from coordinator.formats.parsed.trace import trace_layout
from coordinator.formats.syntax.content import Content
from coordinator.formats.traces import bonnmotion, ns2
from coordinator.scenario.layout import Layout


def read_trace(name: str, content: bytes, settings: Settings) -> Layout | None:
    file, flat = Content(name, content), settings._replace(dialect="ns-2", heights=False)
    with suppress(InputError):
        read = ns2.read if ns2.is_ns2(file) else bonnmotion.read
        return trace_layout(file, flat, read(file, flat))
    return None
