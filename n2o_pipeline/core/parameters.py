"""Parameters and rulings: the thresholds, defaults and readings that a calculation cites."""

from dataclasses import dataclass
from typing import Any

from n2o_pipeline.core.figures import Figure
from n2o_pipeline.core.limits import FIRST_YEAR
from n2o_pipeline.core.packaged import packaged_yaml


@dataclass(frozen=True)
class DatedValue:
    from_year: int
    value: float
    source: str


@dataclass(frozen=True)
class Parameter:
    """One entry of a package's parameters.yaml."""

    symbol: str
    label: str
    unit: str
    values: tuple[DatedValue, ...]
    """In time order. Each holds until the next."""

    @property
    def first_year(self) -> int:
        return self.values[0].from_year

    def _in_force(self, year: int | None) -> DatedValue:
        begun = [entry for entry in self.values if year is None or entry.from_year <= year]
        return begun[-1]

    def value(self, year: int | None = None) -> float:
        """That of the year, or the latest."""
        return self._in_force(year).value

    @property
    def count(self) -> int:
        """The value of a parameter that counts hours, years or campaigns."""
        return int(self.value())

    def figure(self, year: int | None = None) -> Figure:
        entry = self._in_force(year)
        label = self.label
        if entry.from_year > FIRST_YEAR:
            label += f", from {entry.from_year}"
        return Figure(
            id=f"parameter: {label}",
            kind="parameter",
            symbol=self.symbol,
            label=label,
            value=entry.value,
            unit=self.unit,
            clause=entry.source,
        )


def _parameter(fields: dict[str, Any]) -> Parameter:
    by_year = fields.get("values") or {FIRST_YEAR: fields["value"]}
    values = []
    for year, entry in sorted(by_year.items()):
        if isinstance(entry, dict):
            values.append(DatedValue(year, float(entry["value"]), entry["source"]))
        else:
            values.append(DatedValue(year, float(entry), fields["source"]))
    return Parameter(fields["symbol"], fields["label"], fields["unit"], tuple(values))


def parameters_in(package: str) -> dict[str, Parameter]:
    """Those of a package's parameters.yaml, by name."""
    return {name: _parameter(fields) for name, fields in packaged_yaml(package, "parameters.yaml").items()}


@dataclass(frozen=True)
class Ruling:
    """One entry of a package's rulings.yaml: the reading taken where a text is silent, garbled or contradictory."""

    topic: str
    ruling: str
    reason: str


def rulings_in(package: str) -> dict[str, Ruling]:
    """Those of a package's rulings.yaml, by name."""
    return {name: Ruling(**fields) for name, fields in packaged_yaml(package, "rulings.yaml").items()}
