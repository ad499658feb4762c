"""What every kind of file looks like once it is open: a head to find the columns in, and blocks of rows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
import polars as pl

from n2o_pipeline.extracts.layout.columns import Layout


@dataclass
class Rows:
    lines: np.ndarray
    texts: dict[int, pl.Series]
    numbers: dict[int, np.ndarray] = field(default_factory=dict)
    """Columns that are already typed. They hold NaN wherever a cell needs a closer look."""
    look_up: Callable[[int, np.ndarray], pl.Series] | None = None
    malformed: np.ndarray = field(default_factory=lambda: np.empty(0, dtype=int))
    last_line: str | None = None
    """The code of a finding, if the file's last line has no line end."""

    def is_full(self, column: int) -> bool:
        return not (self.texts[column].null_count() if column in self.texts else np.isnan(self.numbers[column].min()))

    def text_at(self, column: int, rows: np.ndarray) -> pl.Series:
        if column in self.texts or self.look_up is None:
            return self.texts[column].gather(rows)
        return self.look_up(column, rows)


class Table(Protocol):
    name: str

    def heads(self) -> dict[str, list[list[str]]]:
        """The cells of the first lines, under a name for each way of splitting them, the likeliest first."""

    def layout(self) -> Layout | None:
        """None if the table holds nothing."""

    def blocks(self, layout: Layout) -> Iterator[Callable[[], Rows]]:
        """The rows below the header. Each block is parsed when called, on any thread."""
