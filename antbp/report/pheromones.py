"""From `pheromones.csv`: each learning phase's field, by destination."""

from pathlib import Path
from typing import Any

import numpy as np

from antbp.store.folder import PHEROMONES
from antbp.store.tables import read_table

_BUDGET = 400_000  # entries
_PHASES = 24


def pheromones(folder: Path) -> dict[str, Any]:
    rows = read_table(folder / PHEROMONES, 5)
    slots = np.unique(rows[:, 0])
    room = int(np.clip(_BUDGET * len(slots) // max(len(rows), 1), 2, _PHASES))
    chosen = slots[np.unique(np.linspace(0, len(slots) - 1, min(room, len(slots))).astype(int))]
    phases, shown = [], 0
    for slot in chosen:
        entries = rows[rows[:, 0] == slot]
        entries = entries[np.sort(np.argsort(-entries[:, 4])[: _BUDGET // len(chosen)])]
        fields: dict[int, list[float]] = {}
        for _, node, neighbour, destination, level in entries.tolist():
            entry = int(node), int(neighbour), float(f"{level:.4g}")
            fields.setdefault(int(destination), []).extend(entry)
        phases.append({"slot": int(slot), "fields": fields})
        shown += len(entries)
    return {"phases": phases, "allPhases": len(slots), "entries": shown, "allEntries": len(rows)}
