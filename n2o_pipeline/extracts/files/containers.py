"""Opens a file by what it holds, not by its name. Nothing is ever unpacked to disk."""

import errno
import gzip
import io
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import partial
from itertools import chain
from pathlib import Path, PurePosixPath
from typing import IO, Any

from n2o_pipeline.core import limits
from n2o_pipeline.core.errors import InputError, UserError, shown
from n2o_pipeline.extracts.cells.texts import folded
from n2o_pipeline.extracts.files import workbooks
from n2o_pipeline.extracts.files.delimited import DelimitedTable
from n2o_pipeline.extracts.files.parquet import ParquetTable
from n2o_pipeline.extracts.files.sheets import named_sheets
from n2o_pipeline.extracts.files.table import INSIDE, Opener, Table
from n2o_pipeline.plant.sources import Source

_GZIP = b"\x1f\x8b"
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_XLS = b"\xd0\xcf\x11\xe0"
_PARQUET = b"PAR1"
MOST_PACKINGS = 2
_DELIVER_LESS = "Deliver it unpacked, or in shorter periods."
_PACK_AGAIN = "Pack it again, in shorter periods."


@contextmanager
def damage_explained(name: str) -> Iterator[None]:
    """The libraries that unpack files raise all manner of exceptions for a damaged one."""
    try:
        yield
    except (UserError, MemoryError):
        raise
    except BaseException as error:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise  # A full disk is no fault of the file.
        # A library written in Rust reports its own failure by a PanicException, which is no Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        problem = f"cannot be read ({type(error).__name__}: {shown(error, 120)})"
        raise InputError(name, problem, "If it is still being copied, wait. Otherwise export it again.") from error


class _Unpacking:
    """Holds the limits over all that one file unpacks to, however deep and in however many members."""

    def __init__(self, name: str, packed_bytes: int) -> None:
        self.name = name
        by_ratio_bytes = max(limits.UNPACKED_RATIO_FROM_BYTES, limits.UNPACKED_RATIO * packed_bytes)
        self._most_bytes = min(limits.UNPACKED_BYTES, by_ratio_bytes)
        self._bytes_by_content: dict[tuple[str, int], int] = {}
        self._total_bytes = 0
        self._member_count = 0

    def reach(self, content: "_Content", unpacked_bytes: int) -> None:
        """A member is read several times, and counts once."""
        key = (content.name, content.packings)
        known_bytes = self._bytes_by_content.get(key, 0)
        if unpacked_bytes <= known_bytes:
            return
        total_bytes = self._total_bytes + unpacked_bytes - known_bytes
        if total_bytes > self._most_bytes:
            most = f"over {limits.UNPACKED_BYTES // limits.GB} GB, or over {limits.UNPACKED_RATIO} times its size"
            raise InputError(self.name, f"unpacks to {most}", _DELIVER_LESS)
        self._bytes_by_content[key] = unpacked_bytes
        self._total_bytes = total_bytes

    def count_members(self, count: int) -> None:
        self._member_count += count
        if self._member_count > limits.ARCHIVE_MEMBERS:
            problem = f"holds more than {limits.ARCHIVE_MEMBERS:,} members, with those of the archives in it"
            raise InputError(self.name, problem, _PACK_AGAIN)


@dataclass(frozen=True)
class _Content:
    """A file, or something packed inside one."""

    name: str
    open: Opener
    unpacking: _Unpacking
    packings: int = 0


def table_groups_in(path: Path, name: str, source: Source) -> Iterator[list[Table]]:
    """A group is one table, or the sheets of one workbook. It can be read until the next is asked for."""
    yield from _tables(_Content(name, lambda: path.open("rb"), _Unpacking(name, path.stat().st_size)), source)


def tables_in(path: Path, name: str, source: Source) -> Iterator[Table]:
    return chain.from_iterable(table_groups_in(path, name, source))


def _tables(content: _Content, source: Source) -> Iterator[list[Table]]:
    if content.packings > MOST_PACKINGS:
        raise InputError(content.name, "packed more than twice", "Deliver it packed once.")
    with content.open() as stream:
        magic = stream.read(8)
        stream.seek(0)
        if magic.startswith(_GZIP):
            unpacked = replace(content, open=partial(_gunzipped, content), packings=content.packings + 1)
            yield from _tables(unpacked, source)
        elif magic.startswith(_ZIP):
            seekable = _in_memory(stream, content.name) if content.packings else stream
            yield from _zip_tables(seekable, content, source)
        elif magic.startswith(_XLS):
            yield named_sheets(workbooks.xls_workbook(stream, content.name), content.name, source, content.open)
        elif magic.startswith(_PARQUET):
            yield [ParquetTable(content.name, content.open)]
        else:
            yield [DelimitedTable(content.name, source, content.open)]


def _in_memory(stream: IO[bytes], name: str) -> IO[bytes]:
    data = stream.read(limits.WORKBOOK_UNPACKED_BYTES + 1)
    _check_fits_in_memory(name, len(data))
    return io.BytesIO(data)


def _check_fits_in_memory(name: str, unpacked_bytes: int) -> None:
    if unpacked_bytes > limits.WORKBOOK_UNPACKED_BYTES:
        raise InputError(name, f"unpacks to over {limits.WORKBOOK_UNPACKED_BYTES // limits.GB} GB", _DELIVER_LESS)


class _BoundedGzip(gzip.GzipFile):
    check_size: Callable[[int], None]

    def read(self, size: int | None = -1) -> bytes:
        left = limits.UNPACKED_BYTES if size is None or size < 0 else size
        pieces = []
        while left and (piece := super().read(min(left, 16 * limits.MB))):
            self.check_size(self.tell())
            pieces.append(piece)
            left -= len(piece)
        return b"".join(pieces)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        """Parquet is read from its end, and finding that unpacks it all."""
        while whence == io.SEEK_END and self.read(16 * limits.MB):
            pass
        return super().seek(offset, whence)


@contextmanager
def _gunzipped(content: _Content) -> Iterator[Any]:
    with content.open() as stream, _BoundedGzip(fileobj=stream, mode="rb") as unpacked:
        unpacked.check_size = partial(content.unpacking.reach, content)
        yield unpacked


def _zip_tables(stream: IO[bytes], content: _Content, source: Source) -> Iterator[list[Table]]:
    archive = zipfile.ZipFile(stream)
    names = archive.namelist()
    if len(names) > limits.ARCHIVE_MEMBERS or len(set(names)) < len(names):
        problem = f"holds more than {limits.ARCHIVE_MEMBERS:,} members, or two of one name"
        raise InputError(content.name, problem, _PACK_AGAIN)
    unpacked_bytes = sum(member.file_size for member in archive.infolist())
    content.unpacking.reach(content, unpacked_bytes)
    if open_workbook := workbooks.opener_for(names):
        _check_fits_in_memory(content.name, unpacked_bytes)
        yield named_sheets(open_workbook(stream, archive, content.name), content.name, source, content.open)
        return
    content.unpacking.count_members(len(names))
    for member in _chosen_members(archive, content.name, source):
        inner = _Content(
            name=f"{content.name}{INSIDE}{member.filename}",
            open=partial(archive.open, member),
            unpacking=content.unpacking,
            packings=content.packings + 1,
        )
        yield from _tables(inner, source)


def _chosen_members(archive: zipfile.ZipFile, name: str, source: Source) -> list[zipfile.ZipInfo]:
    chosen = []
    for member in sorted(archive.infolist(), key=lambda member: member.filename):
        path = PurePosixPath(member.filename.replace("\\", "/"))
        if path.is_absolute() or ".." in path.parts:
            raise InputError(name, f"the member {shown(member.filename)} leads outside the archive", "Pack it again.")
        is_hidden = any(part.startswith((".", "__MACOSX", "~$")) for part in path.parts)
        if not member.is_dir() and not is_hidden and fnmatchcase(folded(str(path)), folded(source.members)):
            chosen.append(member)
    if not chosen:
        raise InputError(name, f"no member matches {shown(source.members)}", "Correct the source's `members`.")
    return chosen
