"""Opens a file by what it holds, not by its name. Nothing is ever unpacked to disk."""

import gzip
import io
import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from n2o_pipeline.core import limits
from n2o_pipeline.core.errors import InputError, UserError, shown
from n2o_pipeline.extracts.files.delimited import DelimitedTable
from n2o_pipeline.extracts.files.table import Table
from n2o_pipeline.extracts.files.typed_tables import Cells, ParquetTable, Sheet, xls_sheets, xlsx_sheets
from n2o_pipeline.extracts.layout.cells import folded
from n2o_pipeline.extracts.layout.columns import HeaderError
from n2o_pipeline.plant.sources import Source

Opener = Callable[[], AbstractContextManager[IO[bytes]]]
INSIDE = "!"
"""Joins a file's name to that of a member or sheet inside it."""


@contextmanager
def damage_explained(name: str) -> Iterator[None]:
    """The libraries that unpack files raise all manner of exceptions for a damaged one."""
    try:
        yield
    except (UserError, MemoryError):
        raise
    except Exception as error:
        problem = f"cannot be read ({type(error).__name__}: {shown(error, 120)})"
        raise InputError(name, problem, "If it is still being copied, wait. Otherwise export it again.") from error


def tables_in(path: Path, name: str, source: Source) -> Iterator[Table]:
    """Each table can be read until the next one is asked for."""
    yield from _tables(lambda: path.open("rb"), name, source, path.stat().st_size, depth=0)


def _tables(open_stream: Opener, name: str, source: Source, packed_bytes: int, depth: int) -> Iterator[Table]:
    with open_stream() as stream:
        magic = stream.read(8)
        stream.seek(0)
        if depth > 2:
            raise InputError(name, "packed more than twice", "Deliver it packed once.")
        if magic.startswith(b"\x1f\x8b"):
            unpacked = partial(_gunzipped, open_stream, name, packed_bytes)
            yield from _tables(unpacked, name, source, packed_bytes, depth + 1)
        elif magic.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            yield from _zip_tables(_seekable(stream, name) if depth else stream, name, source, packed_bytes, depth)
        elif magic.startswith(b"\xd0\xcf\x11\xe0"):
            yield from _chosen_sheets(xls_sheets(stream), name, source)
        elif magic.startswith(b"PAR1"):
            yield ParquetTable(name, source, open_stream)
        else:
            yield DelimitedTable(name, source, open_stream)


def _seekable(stream: IO[bytes], name: str) -> IO[bytes]:
    content = stream.read(limits.WORKBOOK_UNPACKED_BYTES + 1)
    _check_unpacked_size(len(content), len(content), name, limits.WORKBOOK_UNPACKED_BYTES)
    return io.BytesIO(content)


def _check_unpacked_size(unpacked: int, packed: int, name: str, most: int = limits.UNPACKED_BYTES) -> None:
    if unpacked > min(most, max(limits.UNPACKED_RATIO_FROM_BYTES, limits.UNPACKED_RATIO * packed)):
        problem = f"unpacks to over {most // limits.GB} GB, or over {limits.UNPACKED_RATIO} times its size"
        raise InputError(name, problem, "Deliver it unpacked, or in shorter periods.")


class _BoundedGzip(gzip.GzipFile):
    check: Callable[[int], None]

    def read(self, size: int | None = -1) -> bytes:
        pieces, left = [], limits.UNPACKED_BYTES if size is None or size < 0 else size
        while left and (piece := super().read(min(left, 16 * limits.MB))):
            self.check(self.tell())
            pieces.append(piece)
            left -= len(piece)
        return b"".join(pieces)


@contextmanager
def _gunzipped(open_stream: Opener, name: str, packed_bytes: int) -> Iterator[Any]:
    with open_stream() as stream, _BoundedGzip(fileobj=stream, mode="rb") as unpacked:
        unpacked.check = lambda size: _check_unpacked_size(size, packed_bytes, name)
        yield unpacked


def _zip_tables(stream: IO[bytes], name: str, source: Source, packed_bytes: int, depth: int) -> Iterator[Table]:
    archive = zipfile.ZipFile(stream)
    members = archive.infolist()
    names = [member.filename for member in members]
    if len(members) > limits.ARCHIVE_MEMBERS or len(set(names)) < len(names):
        problem = f"holds more than {limits.ARCHIVE_MEMBERS:,} members, or two of one name"
        raise InputError(name, problem, "Pack it again, in shorter periods.")
    is_workbook = "xl/workbook.xml" in names
    most = limits.WORKBOOK_UNPACKED_BYTES if is_workbook else limits.UNPACKED_BYTES
    _check_unpacked_size(sum(member.file_size for member in members), packed_bytes, name, most)
    if is_workbook:
        yield from _chosen_sheets(xlsx_sheets(stream), name, source)
        return
    chosen = []
    for member in sorted(members, key=lambda member: member.filename):
        path = PurePosixPath(member.filename.replace("\\", "/"))
        if path.is_absolute() or ".." in path.parts:
            raise InputError(name, f"the member {shown(member.filename)} leads outside the archive", "Pack it again.")
        hidden = any(part.startswith((".", "__MACOSX", "~$")) for part in path.parts)
        if not member.is_dir() and not hidden and fnmatchcase(folded(str(path)), folded(source.members)):
            chosen.append(member)
    if not chosen:
        raise InputError(name, f"no member matches {shown(source.members)}", "Correct the source's `members`.")
    for member in chosen:
        inner = f"{name}{INSIDE}{member.filename}"
        yield from _tables(partial(archive.open, member), inner, source, member.compress_size, depth + 1)


def _chosen_sheets(cells_by_title: dict[str, Cells], name: str, source: Source) -> list[Sheet]:
    sheets = {title: Sheet(f"{name}{INSIDE}{title}", source, cells) for title, cells in cells_by_title.items()}
    listed = ", ".join(map(shown, sheets))
    if source.sheet:
        chosen = []
        for pattern in map(folded, source.sheet):
            found = [title for title in sheets if pattern == folded(title) or fnmatchcase(folded(title), pattern)]
            if not found:
                raise InputError(name, f"there is no sheet {shown(pattern)}", f"Set `sheet` to one of {listed}.")
            chosen += found
        return [sheets[title] for title in dict.fromkeys(chosen)]
    fitting, errors = [], []
    for sheet in sheets.values():
        try:
            fitting += [sheet] if sheet.layout() else []
        except HeaderError as error:
            errors.append(error)
    if len(fitting) > 1:
        raise InputError(name, "several sheets have the columns", f"Set `sheet` to one or more of {listed}, or to '*'.")
    if errors and not fitting:
        raise errors[0]
    return fitting or list(sheets.values())[:1]
