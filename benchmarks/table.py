"""The rows of the benchmark's table."""

from typing import NamedTuple


class Row(NamedTuple):
    work: str
    value: float
    unit: str
    target: float | None = None
    detail: str = ""
    at_least: bool = False

    def line(self) -> str:
        goal = ""
        if self.target is not None:
            met = self.value >= self.target if self.at_least else self.value <= self.target
            goal = f"{'≥' if self.at_least else '≤'} {self.target:g}{self.unit}{'' if met else ', **missed**'}"
        value = f"{self.value:.3g}" if self.value < 1000 else f"{self.value:.0f}"
        return f"| {self.work} | {value}{self.unit} | {goal} | {self.detail} |"


def ratio(work: str, ours: float, base: float, target: float | None, unit: str = "ms") -> Row:
    scale = 1000 if unit == "ms" else 1
    return Row(
        work, ours / base, "×", target, f"{ours * scale:.3g} against {base * scale:.3g} {unit}"
    )
