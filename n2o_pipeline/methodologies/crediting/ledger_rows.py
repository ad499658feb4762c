"""The rows that a methodology fills in for the ledger."""

from typing import Any

import numpy as np
import pandas as pd

from n2o_pipeline.core.clock import Clock, Span
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.catalogue.tables import NOT_OPERATING
from n2o_pipeline.methodologies.crediting.part import Rule


class _Texts:
    """A column of few different texts. It is kept as their numbers, which are far quicker to fill in."""

    def __init__(self, length: int, text: str) -> None:
        self.number_of = {text: 0}
        self.numbers = np.zeros(length, dtype=np.int64)

    def _number(self, text: str) -> int:
        return self.number_of.setdefault(text, len(self.number_of))

    def __setitem__(self, rows: Any, value: str | pd.Series) -> None:
        if isinstance(value, str):
            self.numbers[rows] = self._number(value)
        elif len(value):
            places, texts = pd.factorize(value)
            self.numbers[rows] = np.array([self._number(text) for text in texts])[places]

    def array(self) -> Any:
        return pd.array(list(self.number_of), dtype="str").take(self.numbers)


class LedgerRows:
    """One for each delivered hour of a crediting period. An hour earns nothing until it is filled in."""

    def __init__(self, hours: pd.DataFrame, unassigned: Rule) -> None:
        self.index = hours.index
        count = len(hours)
        self.texts = {"campaign": _Texts(count, ""), "rule": _Texts(count, unassigned.name)}
        self.texts["rule"][~hours.operating.to_numpy()] = NOT_OPERATING.name
        self.values: dict[str, np.ndarray] = {
            "substituted": np.zeros(count, dtype=bool),
            "ef_reg_kg_per_t": np.full(count, np.nan),
            "baseline_t_n2o": np.zeros(count),
            "project_t_n2o": np.zeros(count),
            "fuel_t_co2": np.zeros(count),
        }

    def fill(self, span: Span, **values: Any) -> None:
        """Each value is one for all of the span's rows, or one for each."""
        rows = span.rows(self.index)
        for name, value in values.items():
            column = self.texts[name] if name in self.texts else self.values[name]
            column[rows] = value

    def table(self) -> pd.DataFrame:
        return pd.DataFrame({name: texts.array() for name, texts in self.texts.items()} | self.values, self.index)


def capacity_t(plant: CreditedPlant, part: Span, year: int) -> float:
    """The design capacity times the part's share of the year's hours, delivered or not."""
    return plant.design_capacity_t_per_year * plant.clock.share_of_year(part, year)


def share_text(clock: Clock, part: Span, year: int) -> str:
    return f"{clock.hours_in(part & clock.year(year))} h / {clock.hours_in(clock.year(year))} h"
