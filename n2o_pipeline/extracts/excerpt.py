"""The text of given lines of a raw file, numbered as the reader numbers them."""

from pathlib import Path

from n2o_pipeline.extracts.files.containers import damage_explained, tables_in
from n2o_pipeline.plant.sources import Source


def excerpt(path: Path, file_name: str, table_name: str, source: Source, first: int, last: int) -> dict[int, str]:
    with damage_explained(file_name):
        for table in tables_in(path, file_name, source):
            if table.name == table_name:
                return dict(zip(range(first, last + 1), table.lines_from(first), strict=False))
    return {}
