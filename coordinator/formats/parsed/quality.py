"""Link quality from ETX or TQ. A scale is that of the whole column, and never of one cell."""

import math
import re
from collections.abc import Sequence

from coordinator.formats.parsed.network import TQS, LinkEntry, ParsedNetwork

OLD_OLSR = 1024  # olsrd's ETX of a perfect link, up to version 0.9.0
BROKEN = 4096  # its cost of a broken link is 2²², which converters divide by that scale
_UNLIKELY_ETX = 50  # for the best link of a whole network


def qualities(parsed: ParsedNetwork, links: Sequence[LinkEntry]) -> list[float | None]:
    """The share of each entry's transmissions that succeed: 0 if it is dead, None if it has none."""
    costs = [link.etx for link in links if link.etx is not None]
    shares = [tq for link in links if link.etx is None for tq in link.tqs]
    etx_scale = _etx_scale(parsed, costs) if costs else 1
    tq_scale = _tq_scale(parsed, max(shares)) if shares else 1

    def quality(link: LinkEntry) -> float | None:
        if link.etx is None:
            return math.prod(tq / tq_scale for tq in link.tqs) if link.tqs else None
        etx = link.etx / etx_scale
        return 1 / max(etx, 1) if 0 < etx < BROKEN else 0

    return [quality(link) for link in links]


def _etx_scale(parsed: ParsedNetwork, costs: Sequence[float]) -> float:
    warn, stated = parsed.document.warn, parsed.settings.quality_scale
    best = min((cost for cost in costs if 0 < cost < BROKEN * OLD_OLSR), default=1)
    scale = stated or (OLD_OLSR if best >= OLD_OLSR - 1 else 1)
    if not stated and scale != 1 and not parsed.quality_scale:
        warn(
            f"no ETX is below {best:g}, so they are divided by {OLD_OLSR}, as olsrd's raw costs must be. "
            "Set topology.quality_scale to the cost of a perfect link."
        )
    elif not stated and best / scale >= _UNLIKELY_ETX:
        warn(
            f"the best ETX is {best:g}, and is taken as it is. If the costs are scaled, set "
            "topology.quality_scale to that of a perfect link, such as 128 or 256."
        )
    elif best / scale < 0.99:
        warn(
            f"an ETX cannot be below 1, so {best / scale:g} and the like count as 1. "
            "If they are shares that succeed, call them tq."
        )
    return scale


def _tq_scale(parsed: ParsedNetwork, best: float) -> float:
    document, units = parsed.document, " ".join(map(parsed.link_attributes.unit, TQS)).lower()
    written = re.search(r"(?<![\d.])(?:255|100|1)(?![\d.])", units)
    stated = 100 if re.search("%|cent", units) else int(written[0]) if written else None
    scale = parsed.settings.quality_scale or stated or parsed.quality_scale
    if scale and best > scale:
        raise document.error(
            None,
            f"a TQ is {best:g}, on a scale that ends at {scale:g}. Correct it, or topology.quality_scale.",
        )
    if not scale and 1 < best <= 100:
        document.warn(
            f"the best TQ is {best:g}, and is taken to be out of 255. Set topology.quality_scale "
            "to 100 for per cent, or to 255."
        )
    elif scale and scale > 1 >= best > 0 and not parsed.settings.quality_scale:
        document.warn(
            f"no TQ is above 1, yet they are out of {scale:g}. If 1 is perfect, set topology.quality_scale=1."
        )
    return scale or (255 if best > 1 else 1)
