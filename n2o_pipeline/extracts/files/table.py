"""What every kind of file looks like once it is open: heads to find the columns in, and blocks of rows."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import IO, Protocol

import numpy as np
import polars as pl

from n2o_pipeline.core import limits
from n2o_pipeline.extracts.tally import Tally

HEAD_LINES = limits.HEADER_LINES + 100
INSIDE = "!"
"""Joins a file's name to that of a member or sheet inside it."""

Opener = Callable[[], AbstractContextManager[IO[bytes]]]
Head = list[list[str]]
"""The cells of a table's first lines."""


@dataclass(frozen=True)
class CandidateHead:
    """A table's first lines, in one of the ways in which they can be split into cells."""

    description: str
    head: Head
    dialect: str | None = None
    """Of text: the separator, or the name of a way of aligning columns with spaces."""
    is_aligned: bool = False
    """Spaces part the cells, so an empty cell shifts the others."""
    decimal: str | None = None
    """The decimal mark, if the dialect leaves only one."""
    header_lines: int | None = None
    """If the file's format fixes them."""
    units: dict[int, str] = field(default_factory=dict)
    """By column, if the file's format has a place for them."""


@dataclass(frozen=True)
class ReadPlan:
    """Which cells of a table to read, and as what. Columns are known by their position."""

    dialect: str | None
    header_lines: int
    """The rows begin below this line."""
    width: int
    columns: list[int]
    text_columns: set[int]
    """The other columns may be read as numbers at once."""
    decimal: str | None
    dots_in_stamp: int
    repeats_dates: bool
    """Some rows leave out the date, since a row above has it."""
    tag_columns: tuple[int, ...]
    tags: set[tuple[str, ...]]
    """The folded texts in `tag_columns` of the rows that are wanted."""


@dataclass
class ParsedRows:
    """A block of rows, with the columns of a plan."""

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


Block = Callable[[], ParsedRows]
"""Parses a block when it is called, on any thread."""


class Table(Protocol):
    name: str

    def heads(self) -> Iterator[CandidateHead]:
        """The likeliest first. There is none if the table holds nothing."""

    def blocks(self, plan: ReadPlan) -> Iterator[Block]:
        """The rows below the header."""
