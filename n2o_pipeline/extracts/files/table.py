"""What every kind of file looks like once it is open: a head to find the columns in, and blocks of rows."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import IO, TYPE_CHECKING, Protocol

import numpy as np
import polars as pl

from n2o_pipeline.core import limits
from n2o_pipeline.extracts.tally import Tally

if TYPE_CHECKING:
    from n2o_pipeline.extracts.layout.columns import Layout

HEAD_LINES = limits.HEADER_LINES + 100
INSIDE = "!"
"""Joins a file's name to that of a member or sheet inside it."""

Opener = Callable[[], AbstractContextManager[IO[bytes]]]
Head = list[list[str]]
"""The cells of a table's first lines."""


@dataclass
class Rows:
    """A block of rows. Columns are known by their position in the file."""

    lines: np.ndarray
    """Each row's line in the raw file."""
    texts: dict[int, pl.Series]
    numbers: dict[int, np.ndarray] = field(default_factory=dict)
    """Columns that are already typed. They hold NaN wherever a cell needs a closer look."""
    look_up: Callable[[int, np.ndarray], pl.Series] | None = None
    """Gives the text of some rows of a typed column."""
    percentages: dict[int, np.ndarray] = field(default_factory=dict)
    """Which cells of a typed column a spreadsheet shows as a percentage, a hundred times the number that it stores."""
    may_hide_percentages: bool = False
    """The workbook has such cells, but its format does not let us tell which."""
    malformed: np.ndarray = field(default_factory=lambda: np.empty(0, dtype=int))
    """The rows whose fields may have shifted."""
    tally: Tally = field(default_factory=Tally)
    """Counts the block's lines, and those that were left out before they became rows."""

    def __len__(self) -> int:
        return len(self.lines)

    def text_at(self, column: int, rows: np.ndarray) -> pl.Series:
        if column in self.texts or self.look_up is None:
            return self.texts[column].gather(rows)
        return self.look_up(column, rows)


Block = Callable[[], Rows]
"""Parses a block when it is called, on any thread."""


class Table(Protocol):
    name: str

    def heads(self) -> dict[str, Head]:
        """The head, under a name for each way of splitting its lines, the likeliest first."""

    def layout(self) -> "Layout | None":
        """None if the table holds nothing."""

    def blocks(self, layout: "Layout") -> Iterator[Block]:
        """The rows below the header."""

    def lines_from(self, first: int) -> Iterator[str]:
        """The text of each line, as it is shown to an auditor."""
