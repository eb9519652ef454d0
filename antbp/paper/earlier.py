"""Recognises a folder that an earlier release began, which goes on with the runs that it had."""

import json
from contextlib import suppress
from pathlib import Path

from antbp.sweeps.store import RESULTS, SETTINGS

MOBILITY_PRESET = "the preset of the mobility experiment"  # a setting that such a folder lacks
NOTICE = (
    "An earlier release began this folder, and it keeps its runs: the mobility experiment is on "
    "the preset `mobility`, which does not fit the printed figures, and the second published table "
    "is left out. For `published-mobility` and that table, choose a new folder."
)


def has_earlier_grids(out: Path) -> bool:
    # If the file is damaged, `open_store` says so.
    with suppress(OSError, ValueError, TypeError, KeyError, RecursionError):
        settings = json.loads((out / SETTINGS).read_bytes())["settings"]
        return MOBILITY_PRESET not in settings and (out / RESULTS).exists()
    return False
