"""A doubt: something that the data contradict or cannot support, and the changed inputs that settle it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from n2o_pipeline.core.findings import FindingKind
from n2o_pipeline.core.trace import When
from n2o_pipeline.methodologies.step import StepInputs
from n2o_pipeline.plant.model import Plant
from n2o_pipeline.plant.regulations import Regulation

Edit = Callable[[pd.DataFrame], pd.DataFrame]


@dataclass(frozen=True)
class Change:
    """Other inputs for the ordinary steps. What it does not give stays as it is."""

    plant: Plant | None = None
    regulations: tuple[Regulation, ...] | None = None
    edits: Mapping[str, Edit] = field(default_factory=dict)
    """By a table's name, what is done to it before later steps read it. An edit returns a copy."""
    further: tuple[Callable[[StepInputs[Any]], "Change"], ...] = ()
    """Changes that follow. Each is made from the plant as it has been calculated with those before it."""


@dataclass(frozen=True)
class Doubt:
    kind: FindingKind
    message: str
    """{n} stands for the number of hours."""
    hours: When
    settlements: tuple[Change, ...]
    """The one that is worst for the plant gives the price. With none, all that the hours earn is at stake."""
