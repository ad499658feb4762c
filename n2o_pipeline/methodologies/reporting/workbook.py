"""What a reporting regime's formulas are given, and what they give back."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Generic

import pandas as pd

from n2o_pipeline.methodologies.step import PlantKind
from n2o_pipeline.spreadsheet.book import Book
from n2o_pipeline.spreadsheet.formula import Formula
from n2o_pipeline.spreadsheet.hours import Hours


@dataclass(kw_only=True)
class EmissionSheets(Generic[PlantKind]):
    """What the formulas of a regime are written with."""

    book: Book
    plant: PlantKind
    tables: Mapping[str, pd.DataFrame]
    hours: Hours


@dataclass(kw_only=True)
class ReportedYear:
    """Its cells on the sheet Calculation."""

    production: Formula
    operating_hours: Formula
    substituted_hours: Formula
    substituted_t_n2o: Formula
    n2o_t: Formula
    co2e_t: Formula
