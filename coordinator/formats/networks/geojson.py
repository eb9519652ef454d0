"""GeoJSON points, which are [longitude, latitude] and perhaps a height."""

import re

from coordinator.errors import counted, quoted, some
from coordinator.formats.parsed.network import ParsedNetwork
from coordinator.formats.parsed.settings import Settings
from coordinator.formats.syntax.content import Content
from coordinator.formats.syntax.json_text import objects, plain_keys


def read(file: Content, settings: Settings) -> ParsedNetwork:
    parsed = ParsedNetwork(file, settings)
    axes, nodes, others = _axes(file), [], []
    for place, item in objects(file, "features", file.keys.get("features", [file.json])):
        feature = plain_keys(item)
        geometry, properties = (
            plain_keys(feature.get("geometry")),
            plain_keys(feature.get("properties")),
        )
        kind, point = str(geometry.get("type", "no geometry")).strip(), geometry.get("coordinates")
        if kind.lower() != "point":
            others.append(kind)
        elif not isinstance(point, list) or len(point) < 2:
            raise file.error(
                place, f"its coordinates are {quoted(point)}. Give [longitude, latitude]."
            )
        else:
            titles = {key: properties.get(key) for key in ("label", "name", "hostname")}
            names = (
                properties.get("id"),
                properties.get("nodeid"),
                feature.get("id"),
                *titles.values(),
            )
            nodes.append((place, names, titles | dict(zip(axes, point, strict=False))))
    # The first field that tells all nodes apart names them. Failing that, their places number them.
    columns = zip(*(names for _, names, _ in nodes), strict=True)
    chosen = next(
        (c for c in columns if len({*map(str, c)}) == len(c) and None not in c and "" not in c),
        None,
    )
    if chosen is None:
        nodes.sort(key=lambda node: repr([node[2].get(key) for key in (*axes, "name")]))
    for number, (place, _, attributes) in enumerate(nodes):
        parsed.add_node(place, chosen[number] if chosen else number, attributes)
    if others:
        file.warn(
            f"only points are nodes, and {'the radio' if settings.radio else 'topology.range'} links them: ignored "
            f"{counted(len(others), 'feature')} with {some(sorted({*others}))}."
        )
    parsed.links = None
    return parsed


def _axes(file: Content) -> tuple[str, str, str]:
    """GIS programs still write the `crs` of GeoJSON's first version, where a map is projected."""
    system = plain_keys(plain_keys(file.keys.get("crs")).get("properties")).get("name", "CRS84")
    if re.search(r"CRS:?84|\b(?:4326|4258|4269|4979)$", str(system), re.IGNORECASE):
        return "longitude", "latitude", "z"
    file.warn(f"its crs is {quoted(system)}, so its coordinates are taken as distances on a plane.")
    return "x", "y", "z"
