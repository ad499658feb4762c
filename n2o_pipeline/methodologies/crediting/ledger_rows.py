"""The rows that a methodology fills in for the ledger."""

from typing import Any

import numpy as np
import pandas as pd

from n2o_pipeline.core.clock import Clock, Span
from n2o_pipeline.hourly.assumptions import assumed
from n2o_pipeline.methodologies.crediting.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.part import Rule
from n2o_pipeline.methodologies.crediting.tables import NOT_OPERATING

USED_CAPACITY_T = "assumed_used_capacity_t"


class LedgerRows:
    """One for each delivered hour of a crediting period. An hour earns nothing until it is filled in."""

    def __init__(self, hours: pd.DataFrame, unassigned: Rule) -> None:
        self.index = hours.index
        self.operating = hours.operating.to_numpy()
        count = len(hours)
        self.columns: dict[str, np.ndarray] = {
            "campaign": np.full(count, "", dtype=object),
            "rule": np.full(count, unassigned.name, dtype=object),
            "substituted": np.zeros(count, dtype=bool),
            "ef_reg_kg_per_t": np.full(count, np.nan),
            "baseline_t_n2o": np.zeros(count),
            "project_t_n2o": np.zeros(count),
            "fuel_t_co2": np.zeros(count),
        }
        self.columns["rule"][~self.operating] = NOT_OPERATING.name

    def fill(self, span: Span, **values: Any) -> None:
        """Each value is one for all of the span's rows, or one for each."""
        rows = span.rows(self.index)
        for name, value in values.items():
            self.columns[name][rows] = value.to_numpy() if isinstance(value, pd.Series) else value

    def apply_rule(self, span: Span, rule: Rule) -> None:
        """To the span's operating hours."""
        rows = span.rows(self.index)
        self.columns["rule"][rows][self.operating[rows]] = rule.name

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.columns, self.index)


def capacity_t(plant: CreditedPlant, part: Span, year: int, hours: pd.DataFrame) -> float:
    """The design capacity times the part's share of the year's hours, delivered or not."""
    share_t = plant.design_capacity_t_per_year * plant.clock.share_of_year(part, year)
    return max(share_t - assumed(hours, USED_CAPACITY_T).sum(), 0.0)


def share_text(clock: Clock, part: Span, year: int) -> str:
    return f"{clock.hours_in(part & clock.year(year))} h / {clock.hours_in(clock.year(year))} h"
