"""Where two results differ, as plain data: by month and by day, with causes that add up to the whole."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from n2o_pipeline.core.clock import Clock
from n2o_pipeline.core.tables import records
from n2o_pipeline.hourly.local_time import local_days
from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.crediting.catalogue.tables import LEDGER

REDUCTIONS = "reductions_tco2e"
REPORTED = "reported_t_n2o"
TITLES = {
    "production_t": "Acid [t]",
    "baseline_tco2e": "Baseline [tCO2e]",
    "project_tco2e": "Project [tCO2e]",
    REDUCTIONS: "Reductions [tCO2e]",
    REPORTED: "Reported N2O [t]",
}
NOISE = 1e-6
TRIFLE = 0.01
"""The share of the largest difference under which another is not worth a reader's look."""
MONTH_LENGTH = len("2025-01")


def daily_figures(tables: Mapping[str, pd.DataFrame], clock: Clock) -> pd.DataFrame:
    """By local day, as YYYY-MM-DD. An hour that is not credited or reported adds nothing to those figures."""
    hours = tables[HOURLY][["production_t"]]
    if LEDGER in tables:
        ledger = tables[LEDGER].reindex(hours.index, columns=["baseline_tco2e", "project_tco2e"])
        hours = hours.join(ledger).assign(**{REDUCTIONS: ledger.baseline_tco2e - ledger.project_tco2e})
    for part in installed.reporting_parts(list(installed.METHODOLOGIES.values())).values():
        if part.tables.hours.name in tables:
            hours = hours.assign(**{REPORTED: tables[part.tables.hours.name].n2o_t})
    return hours.groupby(local_days(hours.index, clock).astype(str)).sum()


def by_month(figures: pd.DataFrame) -> pd.DataFrame:
    return figures.groupby(figures.index.str[:MONTH_LENGTH]).sum(min_count=1)


def less(after: pd.DataFrame, before: pd.DataFrame) -> pd.DataFrame:
    """A day or a figure that one version lacks has added nothing to it."""
    aligned_after, aligned_before = after.align(before, fill_value=0.0)
    return (aligned_after - aligned_before)[[name for name in TITLES if name in aligned_after]]


def differing(differences: pd.DataFrame) -> pd.DataFrame:
    return differences[(differences.abs() > NOISE).any(axis=1)]


@dataclass(frozen=True)
class Reason:
    """One cause, and its part of the difference."""

    text: str
    differences: pd.DataFrame
    credits: int | None = None


@dataclass(frozen=True)
class Difference:
    """Its tables are by day, or by month if the other side has only months. Each difference is after less before."""

    plant_id: str
    before_name: str
    after_name: str
    before: pd.DataFrame
    after: pd.DataFrame
    reasons: list[Reason]
    credits: tuple[int, int] | None = None
    remarks: list[str] = field(default_factory=list)
    day_remarks: Mapping[str, str] = field(default_factory=dict)
    """What our calculation did on a day or in a month that a spreadsheet may not do."""

    @cached_property
    def differences(self) -> pd.DataFrame:
        return less(self.after, self.before)

    @property
    def fields(self) -> list[str]:
        return list(self.differences.columns)

    @property
    def main_field(self) -> str:
        """The one by which causes and days are ranked."""
        for name in (REDUCTIONS, REPORTED, "project_tco2e", "baseline_tco2e"):
            if name in self.fields and (self.differences[name].abs() > NOISE).any():
                return name
        return self.fields[0]

    def _rows(self, key: str, differences: pd.DataFrame, parts: list[pd.DataFrame]) -> list[dict[str, Any]]:
        """Each has the places, in `reasons`, of the causes that move it: the largest first."""
        rows = records(differences.rename_axis(key).reset_index())
        sizes = pd.DataFrame({place: part.abs().max(axis=1) for place, part in enumerate(parts)}, differences.index)
        for row, (_, of_row) in zip(rows, sizes.iterrows(), strict=True):
            matters = (of_row > NOISE) & (of_row >= TRIFLE * of_row.max())
            row["causes"] = of_row[matters].sort_values(ascending=False).index.tolist()
            row["remark"] = self.day_remarks.get(row[key], "")
        return rows

    def months(self) -> list[dict[str, Any]]:
        """Every month of either side, also those that agree."""
        return self._rows("month", by_month(self.differences), [by_month(item.differences) for item in self.reasons])

    def days(self) -> list[dict[str, Any]]:
        """Those that differ."""
        days = differing(self.differences[self.differences.index.str.len() > MONTH_LENGTH])
        return self._rows("day", days, [item.differences for item in self.reasons])

    def largest(self, rows: list[dict[str, Any]], count: int | None = None) -> list[dict[str, Any]]:
        """Those of the months or days that differ by more than a trifle, still in time order."""
        sizes = pd.DataFrame(rows, columns=self.fields, dtype=float).abs()
        matters = ((sizes > NOISE) & (sizes >= TRIFLE * sizes.max())).any(axis=1)
        places = sizes[matters][self.main_field].sort_values(ascending=False).index[:count]
        return [rows[place] for place in sorted(places)]

    def causes(self) -> list[dict[str, Any]]:
        rows: list[dict[str, Any]] = []
        for reason in self.reasons:
            totals = reason.differences.sum().reindex(self.fields, fill_value=0.0)
            figures = {name: float(totals[name]) for name in self.fields}
            rows.append({"cause": reason.text, **figures, "credits": reason.credits})
        return rows

    def total(self) -> dict[str, Any]:
        credits = self.credits[1] - self.credits[0] if self.credits else None
        return {**{name: float(self.differences[name].sum()) for name in self.fields}, "credits": credits}

    def headline(self) -> str:
        if self.credits and (change := self.credits[1] - self.credits[0]):
            before, after = self.credits
            return f"{self.after_name} has {after:,} credits, and {self.before_name} has {before:,}: {change:+,}."
        if differing(self.differences).empty:
            return f"{self.after_name} and {self.before_name} have the same figures."
        name = self.main_field
        old, new = (amount_text(side[name].sum() if name in side else 0, name) for side in (self.before, self.after))
        change_text = amount_text(self.differences[name].sum(), name, signed=True)
        return f"{TITLES[name]}: {new} in {self.after_name}, and {old} in {self.before_name}: {change_text}."

    def opening(self) -> str:
        return " ".join([f"{self.plant_id}: {self.headline()}", *self.remarks])

    def as_json(self) -> dict[str, Any]:
        return {
            "plant": self.plant_id,
            "before": self.before_name,
            "after": self.after_name,
            "total": self.total(),
            "causes": self.causes(),
            "months": self.months(),
            "days": self.days(),
            "remarks": self.remarks,
        }


def amount_text(value: float | None, name: str, signed: bool = False) -> str:
    if value is None:
        return "–"
    places = {REPORTED: 3, "credits": 0}.get(name, 1)
    if not round(value, places):
        return "0"
    return f"{value:{'+' if signed else ''},.{places}f}"
