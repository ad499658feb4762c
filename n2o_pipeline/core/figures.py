"""Figures: every derived number, with how it came about. The calculation makes them; everything else displays them."""

from dataclasses import dataclass
from typing import Any, Literal

from n2o_pipeline.core.findings import Intervals

Value = float | int | str | bool | None
Use = Literal["used", "left out", "substituted"]


@dataclass(frozen=True)
class Quantity:
    """What a figure is, whatever its value. It is declared once, and recorded for each campaign or year."""

    symbol: str
    label: str
    unit: str
    clause: str


@dataclass(frozen=True)
class HourGroup:
    """Hours that a figure used, left out or substituted, all for one reason."""

    use: Use
    reason: str
    count: int
    intervals: Intervals
    channels: tuple[str, ...]
    """Those whose raw lines bear on the figure."""


@dataclass(frozen=True)
class Figure:
    """Evidence archives hold exactly these fields, so a new one would change the bytes of sealed archives."""

    id: str
    kind: Literal["derived", "configuration", "parameter"]
    symbol: str
    label: str
    value: Value
    unit: str
    clause: str
    """The methodology's equation, a parameter's citation, or a configuration key."""
    equation: str = ""
    worked: str = ""
    """The equation with its values filled in."""
    inputs: tuple[str, ...] = ()
    hours: tuple[HourGroup, ...] = ()
    rulings: tuple[str, ...] = ()
    year: int | None = None

    @property
    def number(self) -> float:
        assert isinstance(self.value, int | float), f"{self.id} is not a number"
        return self.value

    @property
    def scope(self) -> str:
        return self.id.removesuffix(self.symbol).removesuffix("/")

    @property
    def quantity(self) -> str:
        return f"{number_text(self.value)} {self.unit}".strip()

    def as_json(self) -> dict[str, Any]:
        return vars(self) | {"hours": [vars(group) for group in self.hours]}


def number_text(value: Value) -> str:
    """For display only; nothing is calculated from it."""
    if value is None:
        return "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return str(value)
    if 1e5 <= abs(value) < 1e15:
        return f"{value:.2f}".rstrip("0").rstrip(".")
    return f"{value:.7g}"
