"""Recognises a folder that an earlier release began, which goes on with the runs that it had."""

from pathlib import Path

from antbp.sweeps.store import begun_without

MOBILITY_PRESET = "the preset of the mobility experiment"  # a setting that such a folder lacks
NOTICE = (
    "An earlier release began this folder, and it keeps its runs: the mobility experiment is on "
    "the preset `mobility`, which does not fit the printed figures, and the second published table "
    "is left out. For `published-mobility` and that table, choose a new folder."
)


def has_earlier_grids(out: Path) -> bool:
    return begun_without(out, MOBILITY_PRESET, "settings")
