"""Where a record came from, if it was read from a site's log and not typed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from n2o_pipeline.core.errors import at_line


@dataclass(frozen=True)
class Origin:
    """The row that a record was read from. As text it is "../site/Event_log.xlsx!Log, line 7"."""

    table: str
    """The file's path from the plant's folder, and the sheet if it has any."""
    line: int

    def __str__(self) -> str:
        return at_line(self.table, self.line)


@dataclass(frozen=True)
class RowRecord:
    """A record's keys as a row gives them, before they are validated."""

    values: dict[str, Any]
    origin: Origin
    place: str
    cells: dict[str, str]
    """These two name the row, and the cell of each key that has a column, in messages."""

    def with_places(self, renamed: Callable[[str], str]) -> "RowRecord":
        cells = {key: renamed(place) for key, place in self.cells.items()}
        return RowRecord(self.values, self.origin, renamed(self.place), cells)
