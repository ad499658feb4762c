"""Writes files safely."""

import csv
import io
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, cast

if TYPE_CHECKING:
    import pandas as pd


@contextmanager
def written_whole(path: Path) -> Iterator[IO[bytes]]:
    """The file appears complete or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".part-") as folder:
        part = Path(folder) / "part"
        with part.open("wb") as file:
            yield file
        part.replace(path)


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return f"'{value}" if value.startswith(("=", "+", "-", "@", "\t", "\r")) else value
    return None if value != value else value


def as_csv(table: "pd.DataFrame") -> str:
    """Numbers keep every digit. A text that a spreadsheet would take for a formula gets an apostrophe."""
    columns = {name: list(map(_cell, column.tolist())) for name, column in table.items()}
    if table.index.name == "hour":
        hours = cast("pd.DatetimeIndex", table.index).to_pydatetime()
        columns = {"hour": [hour.isoformat() for hour in hours], **columns}
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([list(columns), *zip(*columns.values(), strict=True)])
    return text.getvalue()
