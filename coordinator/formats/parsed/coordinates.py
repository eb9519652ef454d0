"""Positions: which fields hold them, whether they are degrees, and their projection onto a plane."""

import math
from typing import NamedTuple

import numpy as np

from coordinator.arrays import Floats
from coordinator.errors import counted
from coordinator.formats.syntax.content import COORDINATES
from coordinator.formats.syntax.document import Document, Place
from coordinator.formats.syntax.json_text import Fields
from coordinator.formats.syntax.numbers import bounded, degrees
from coordinator.scenario import limits
from coordinator.scenario.projection import Projection

HEIGHTS = ("z", "altitude", "alt", "elevation")

_REGION = 3  # points, from which a patch of several degrees is not likely to be chance
_DISTORTION = 1.05  # of east-west distances, between a network's southern and northern edges


class Point(NamedTuple):
    x: float
    y: float
    z: float  # NaN if it has none
    degrees: bool


def point_in(document: Document, place: Place, fields: Fields) -> Point | None:
    given = fields.get("pos", fields.get("position"))
    given = given.strip("!()[] ").split(",") if isinstance(given, str) else given
    if isinstance(given, list | tuple) and len(given) in (2, 3):
        fields = dict(zip("xyz", given, strict=False)) | fields

    def number(names: tuple[str, ...], most: float, hemispheres: str = "") -> float:
        name = next((name for name in names if name in fields), None)
        if name is None:
            return math.nan
        value = degrees(fields[name], hemispheres) if hemispheres else fields[name]
        return bounded(document, place, name, value, -most, most)

    x, y, z = (number(names, limits.COORDINATE) for names in (("x",), ("y",), HEIGHTS))
    if not math.isnan(x + y):
        return Point(x, y, z, False)
    x, y = number(COORDINATES["longitude"], 360, "EW"), number(COORDINATES["latitude"], 90, "NS")
    return None if math.isnan(x + y) else Point(x, y, z, True)


def look_like_degrees(points: Floats) -> bool:
    """A small patch that lies far from 0, within the bounds of degrees, and has fine decimals."""
    known = points[~np.isnan(points[:, :2]).any(axis=1), :2]
    if len(known) < 2 or abs(known).max() > 180 or abs(known).max(axis=0).min() > 90:
        return False
    # Maps of real meshes have a few nodes that were put on the wrong continent.
    low, high = np.quantile(known, [0.05, 0.95], axis=0, method="nearest")
    span, away = float((high - low).max()), float(abs(high + low).max() / 2)
    fine = [bool((abs(known - known.round(digits)) > 1e-9).any()) for digits in (1, 2)]
    return (fine[0] and 0 < span < 1 and away > 10 * span) or (
        fine[1] and len(known) >= _REGION and 0 < span < min(away / 3, 12)
    )


def on_a_plane(
    document: Document, points: Floats, stated: str, customary: str | None, by_range: bool
) -> Floats:
    """Of x and y. `stated` is topology.coordinates, and `customary` the format's order for degrees."""
    order = stated
    if stated == "auto" and customary != "plane" and look_like_degrees(points):
        order = customary or "plane"
        if customary and np.nanmax(abs(points[:, int(customary == "lon-lat")])) > 90:
            order = "-".join(reversed(customary.split("-")))
        if customary:
            x, y = ("longitude", "latitude")[:: 1 if order == "lon-lat" else -1]
            document.warn(
                f"x and y look like degrees, so x is taken as the {x} and y as the {y}, and distances "
                f"are in metres. Set topology.coordinates={order} to confirm that, or plane to undo it."
            )
        else:
            document.warn(
                "x and y look like degrees, but are taken as distances. If they are degrees, set "
                "topology.coordinates to lon-lat or lat-lon, and otherwise to plane."
            )
    if order in ("auto", "plane"):
        return points
    swapped = points.copy()
    swapped[:, :2] = points[:, :2] if order == "lon-lat" else points[:, 1::-1]
    return project(document, swapped, by_range)


def project(document: Document, points: Floats, by_range: bool) -> Floats:
    """Longitude and latitude become metres east and north of the network's corner."""
    east, north = (axis[~np.isnan(axis)] for axis in points.T[:2])
    for axis, name, most in ((east, "longitude", 360), (north, "latitude", 90)):
        if abs(axis).max() > most:
            raise document.error(
                None, f"{axis[abs(axis).argmax()]:g} is no {name}. Check topology.coordinates."
            )
    document.projection, metres = Projection.around(east, north), points.copy()
    metres[:, :2] = document.projection.metres(points)
    document.note(
        "projected latitude and longitude onto a plane, so positions and ranges are in metres"
    )
    widths = np.cos(np.radians(north))
    if by_range and widths.max() > _DISTORTION * widths.min():
        document.warn(
            f"its latitudes run from {north.min():.1f} to {north.max():.1f}, too far for one plane, "
            "so distances east and west are off. Look for a misplaced node, or give x and y."
        )
    return metres


def with_heights(document: Document, points: Floats, matter: bool) -> Floats:
    """Without the third column, unless every point has a height and they differ."""
    placed = points[~np.isnan(points[:, 0]), 2]
    heights = placed[~np.isnan(placed)]
    if len(heights) < len(placed) and heights.any() and matter:
        document.warn(
            f"heights are ignored, since {counted(len(placed) - len(heights), 'position')} lack one. "
            "Give every node a height."
        )
    if len(heights) < len(placed) or len(np.unique(heights)) < 2:
        return np.ascontiguousarray(points[:, :2])
    document.note("heights differ, so distances are measured in three dimensions")
    return points
