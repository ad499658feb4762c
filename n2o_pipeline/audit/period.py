"""The credits of a monitoring period, which may be any run of days."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from n2o_pipeline.core.clock import Clock, Span
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.pipeline.steps import LEDGER
from n2o_pipeline.store.store import Publication


@dataclass(frozen=True)
class Period:
    first_day: date
    last_day: date

    def span(self, clock: Clock) -> Span:
        return clock.span(self.first_day, self.last_day)

    def __str__(self) -> str:
        return f"{self.first_day} to {self.last_day}"


def period_of(publication: Publication, first_day: date | None = None, last_day: date | None = None) -> Period:
    """An open end is that of the data."""
    clock, have = publication.clock, publication.delivered
    whole = Period(clock.local(have.start).date(), clock.local(have.end - timedelta(seconds=1)).date())
    period = Period(first_day or whole.first_day, last_day or whole.last_day)
    if period.first_day > period.last_day or period.first_day > whole.last_day or period.last_day < whole.first_day:
        raise InputError(f"The period {period}", "it holds no delivered hour", f"The data run from {whole}.")
    return period


def share_of_credits(balance_tco2e: np.ndarray, first: int, last: int) -> int:
    """The whole tonnes of a year's hours from `first` up to `last`. `balance_tco2e[n]` is the balance after n hours.

    Only the rise from the highest earlier balance to the lowest later one counts. So a tonne that a bad hour
    takes back is never claimed, and adjacent periods never add up to more than their whole.
    """
    return max(math.floor(balance_tco2e[last:].min() - max(balance_tco2e[: first + 1].max(), 0.0)), 0)


def vintages(tables: Mapping[str, pd.DataFrame], span: Span) -> list[dict[str, Any]]:
    """A row for each crediting period and year that has hours in the span."""
    rows, groups = [], tables[LEDGER].groupby(["crediting_period", "year"])
    for year in tables["annual_results"].to_dict("records"):
        hours = groups.get_group((year["crediting_period"], year["year"]))
        first, last = hours.index.searchsorted([span.start, span.end])
        if first == last:
            continue
        keys = ("year", "crediting_period", "methodology", "capacity_factor", "provisional")
        sums = ("production_t", "baseline_tco2e", "project_tco2e")
        row = {key: year[key] for key in (*keys, *sums, "reductions_tco2e", "credits")}
        if last - first < len(hours):
            net_tco2e = year["capacity_factor"] * (hours.baseline_tco2e - hours.project_tco2e).to_numpy()
            balance_tco2e = np.r_[0.0, net_tco2e.cumsum()] - year["deficit_brought_forward_tco2e"]
            row |= {key: float(hours[key].iloc[first:last].sum()) for key in sums}
            row["reductions_tco2e"] = float(net_tco2e[first:last].sum())
            row["credits"] = min(share_of_credits(balance_tco2e, first, last), year["credits"])
        rows.append(row | {"whole_year": bool(last - first == len(hours))})
    return rows


def totals(rows: list[dict[str, Any]]) -> dict[str, Any]:
    return {
        "credits": sum(row["credits"] for row in rows),
        "reductions_tco2e": math.fsum(row["reductions_tco2e"] for row in rows),
    }
