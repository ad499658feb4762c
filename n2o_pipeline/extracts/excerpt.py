"""The text of given lines of a raw file, numbered as the reader numbers them."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from n2o_pipeline.extracts.files.containers import damage_explained, tables_in
from n2o_pipeline.extracts.files.decoding import BLOCK_BYTES, line_blocks
from n2o_pipeline.extracts.files.delimited import DelimitedTable
from n2o_pipeline.extracts.files.table import Table
from n2o_pipeline.extracts.files.typed_tables import BLOCK_ROWS, ParquetTable, Sheet, cell_text
from n2o_pipeline.plant.sources import Source


def _lines_from(table: Table, first: int) -> Iterator[str]:
    if isinstance(table, DelimitedTable):
        with table.open() as stream:
            for block in line_blocks(stream, table.source, table.name, BLOCK_BYTES):
                if block.first_line + block.line_count > first:
                    yield from (
                        line.removesuffix("\r")
                        for line in block.data.decode().split("\n")[max(first - block.first_line, 0) : -1]
                    )
    elif isinstance(table, Sheet):
        yield from (" | ".join(map(cell_text, row)) for row in islice(table.cells(), first - 1, None))
    elif isinstance(table, ParquetTable):
        line = 2
        for frame in table.frames(BLOCK_ROWS):
            yield from (" | ".join(map(cell_text, row)) for row in frame.slice(max(first - line, 0)).iter_rows())
            line += frame.height


def excerpt(path: Path, file_name: str, table_name: str, source: Source, first: int, last: int) -> dict[int, str]:
    with damage_explained(file_name):
        for table in tables_in(path, file_name, source):
            if table.name == table_name:
                return dict(zip(range(first, last + 1), _lines_from(table, first), strict=False))
    return {}
