"""A radio whose model is a user's loss function."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np

from coordinator.arrays import Floats, Ints
from coordinator.errors import InputError, quoted
from coordinator.scenario import limits
from coordinator.scenario.own_code import no_module
from coordinator.scenario.radio import MODEL_KEY
from coordinator.scenario.schema import Scenario
from coordinator.world.draws import Keys
from coordinator.world.network_state import codes_of, pairs_of
from coordinator.world.radio.answers import Answers
from coordinator.world.radio.medium import ROUNDED_UP, Heard, Medium
from node_agent.errors import SchemeError, user_traceback
from node_agent.schemes.loading import load_module

Point = tuple[float, ...]


class OwnMedium(Medium):
    """Nothing is known of the function's shape, so every pair is tried."""

    def __init__(self, scenario: Scenario, root: Keys) -> None:
        super().__init__(scenario, root)
        self.is_disk, self._origin = False, scenario.origin
        self.start: Point = (0.0, 0.0)  # from where the reach is measured, along x
        self.answers = Answers(self._origin.folder if self._origin.recorded else None)
        self._function = None if self._origin.recorded else self._load()

    def reach(self, dbm: float | None = None) -> float:
        most = self.radio.power_dbm + ROUNDED_UP - (self.table.weakest if dbm is None else dbm)
        asked = np.array([most, *self.start])
        found = self.answers.to("reach", [asked], lambda: np.array([self._probe(most)]))
        return float(found[0]) if len(found) else 0.0

    def components(self, nodes: Ints, positions: Floats) -> Ints:
        find = super().components
        found = self.answers.to("components", [nodes, positions], lambda: find(nodes, positions))
        return found.astype(np.int64) if len(found) else np.zeros(len(nodes), np.int64)

    def signals(self, nodes: Ints, positions: Floats, links: Ints) -> Floats:
        """−∞ for a link that an event made between nodes that do not hear each other."""
        heard, codes = self.heard(nodes, positions), codes_of(links)
        rows = np.where(np.isin(codes, heard.codes), np.searchsorted(heard.codes, codes), -1)
        return np.append(heard.signals, -math.inf)[rows]

    def _heard_at(self, packed_nodes: bytes, packed_positions: bytes, width: int) -> Heard:
        find = super()._heard_at

        def flat() -> Floats:
            codes, signals = find(packed_nodes, packed_positions, width)
            return np.concatenate([*pairs_of(codes).T, signals])

        asked = np.frombuffer(packed_nodes, np.int64), np.frombuffer(packed_positions)
        columns = self.answers.to("heard", asked, flat).reshape(3, -1)
        return Heard(codes_of(columns[:2].T.astype(np.int64)), columns[2])

    def _candidates(self, nodes: Ints, positions: Floats, dbm: float) -> Iterator[Ints]:
        count = len(nodes)
        if count > limits.OWN_LOSS_NODES:
            raise self._origin.error(
                MODEL_KEY,
                f"a loss function is asked about every pair, so it takes {limits.OWN_LOSS_NODES:,} "
                f"nodes at most, not {count:,}. Use a built-in model, or fewer nodes.",
            )
        for first in range(0, count, 128):
            rows = np.arange(first, min(first + 128, count))
            yield np.argwhere(rows[:, None] < np.arange(count)) + np.array([first, 0])

    def _losses(self, positions: Floats, pairs: Ints) -> Floats:
        points = list(map(tuple, positions.tolist()))
        return np.array([self._ask(points[a], points[b]) for a, b in pairs.tolist()], np.float64)

    def _ask(self, a: Point, b: Point) -> float:
        assert self._function
        try:
            loss = self._function(a, b)
            number = type(loss) is float or (isinstance(loss, Real) and not isinstance(loss, bool))
            if number and loss >= -1000:
                return float(loss) if loss < 1e6 else math.inf
            fault = f"returned {quoted(loss)}. Return the loss in dB, or math.inf for no signal."
        except (Exception, SystemExit) as error:
            hint = " They are the same place, which it must allow for." * (a == b)
            fault = f"failed.{hint}\n{user_traceback(error)}"
        raise self._origin.error(MODEL_KEY, f"for {a} and {b}, {self.radio.model} {fault}")

    def _probe(self, most: float) -> float:
        """How far the loss stays at or under `most`. A function may refuse places off its map."""

        def heard(distance: float) -> bool:
            with suppress(InputError):
                return self._ask(self.start, (self.start[0] + distance, *self.start[1:])) <= most
            return False

        near = next((2.0**n for n in range(0, -11, -1) if heard(2.0**n)), 0.0)
        while 0 < near < 2**24 and heard(2 * near):
            near *= 2
        step = near / 2
        for _ in range(30 if near else 0):
            near, step = near + step * heard(near + step), step / 2
        return near

    def _load(self) -> Callable[[Point, Point], Any]:
        if (code := self._origin.loss_code) is None:
            raise self._origin.error(MODEL_KEY, no_module(self.radio.model))
        module, _, name = code.name.rpartition(":")
        try:
            sources = {} if code.installed else code.sources
            function = getattr(load_module(module, sources), name, None)
        except SchemeError as error:
            raise self._origin.error(MODEL_KEY, str(error)) from None
        if not callable(function):
            raise self._origin.error(
                MODEL_KEY,
                f"{quoted(module)} has no function {name}. Write `def {name}(a, b):`, which "
                "takes two positions and returns the loss in dB.",
            )
        return function  # type: ignore[no-any-return]
