"""olsrd's jsoninfo. `topology` is the network; `links` is only what one node hears."""

from coordinator.formats.parsed.network import ParsedNetwork
from coordinator.formats.parsed.quality import OLD_OLSR
from coordinator.formats.parsed.settings import Settings
from coordinator.formats.syntax.content import Content
from coordinator.formats.syntax.json_text import objects, plain_keys


def read(file: Content, settings: Settings) -> ParsedNetwork:
    if "topology" not in file.keys:
        raise file.error(
            None,
            'this olsrd jsoninfo has one node\'s "links" and no "topology". Ask olsrd for /all.',
        )
    parsed = ParsedNetwork(file, settings)
    for place, entry in objects(file, "mid", file.keys.get("mid")):
        fields = plain_keys(entry)
        main = parsed.name(
            place, plain_keys(fields.get("main", entry)).get("ipaddress"), "ipAddress"
        )
        aliases = objects(file, f"{place}.aliases", fields.get("aliases"))
        parsed.add_addresses(place, main, [plain_keys(it).get("ipaddress") for _, it in aliases])
    for place, entry in objects(file, "topology", file.keys["topology"]):
        fields = plain_keys(entry)
        quality = {
            "source_tq": fields.get("linkquality"),
            "target_tq": fields.get("neighborlinkquality"),
        }
        if "tcedgecost" in fields:
            quality, parsed.quality_scale = {"etx": fields["tcedgecost"]}, OLD_OLSR
        parsed.add_link(
            place, fields.get("lasthopip"), fields.get("destinationip"), quality, radio=""
        )
    return parsed
