"""Files as the first release read them, misreadings included, so that its runs open as they ran."""

# These rules never change. They serve only a scenario that lacks the correction input-reading. A file
# that they cannot read was never stored, so they return None, and today's readers have their say.

from coordinator.formats.first_release.networks import read_network
from coordinator.formats.first_release.tables import flow_rows
from coordinator.formats.first_release.traces import read_trace

__all__ = ["flow_rows", "read_network", "read_trace"]
