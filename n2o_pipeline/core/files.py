"""Writes files safely, and tells when one has changed."""

import csv
import errno
import io
import os
import secrets
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, cast

if TYPE_CHECKING:
    import pandas as pd

_ROWS_AT_A_TIME = 10_000
_REPLACE_TRIES = 20
_REPLACE_PAUSE_S = 0.1


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """For files that are then moved into place. On Windows, those of a TemporaryDirectory would stay private."""
    parent.mkdir(parents=True, exist_ok=True)
    folder = parent / f".part-{secrets.token_hex(4)}"
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def replace_file(source: Path, target: Path) -> None:
    """Windows refuses while either is open. Another reader or a virus scanner holds it for only a moment."""
    for _ in range(_REPLACE_TRIES if sys.platform == "win32" else 0):
        try:
            source.replace(target)
        except PermissionError:
            time.sleep(_REPLACE_PAUSE_S)
        else:
            return
    source.replace(target)


@contextmanager
def written_whole(path: Path, *, synced: bool = False) -> Iterator[IO[bytes]]:
    """The file appears complete or not at all. If it is `synced`, that also holds after a power cut."""
    with scratch_folder(path.parent) as folder:
        part = folder / "part"
        with part.open("wb") as file:
            yield file
            if synced:
                file.flush()
                os.fsync(file.fileno())
        try:
            replace_file(part, path)
        except PermissionError:
            raise in_use(path) from None


def in_use(path: Path) -> PermissionError:
    """It names the file that the user knows, and not its draft."""
    problem = "cannot be replaced. If it is open in another program, such as Excel or Word, close it there"
    return PermissionError(errno.EACCES, problem, str(path))


Signature = list[int]
"""A file's size, modification time, inode and change time. No program can set the last of these."""


def signature_of(path: Path) -> Signature:
    stat = path.stat()
    return [stat.st_size, stat.st_mtime_ns, stat.st_ino, changed_ns(path, stat)]


def changed_ns(path: Path, stat: os.stat_result) -> int:
    """When the file was last written, even by a program that then put its modification time back."""
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        # Here st_ctime is the time of creation. The time of change is the fourth number of FILE_BASIC_INFO.
        basic_info = (ctypes.c_int64 * 5)()
        with path.open("rb", buffering=0) as file:
            handle = ctypes.c_void_p(msvcrt.get_osfhandle(file.fileno()))
            ctypes.WinDLL("kernel32").GetFileInformationByHandleEx(handle, 0, basic_info, ctypes.sizeof(basic_info))
        seconds_from_1601_to_1970 = 11_644_473_600
        change_ns = basic_info[3] * 100 - seconds_from_1601_to_1970 * 10**9
        # FAT keeps no such time, and leaves it at zero.
        return change_ns if basic_info[3] else max(stat.st_mtime_ns, stat.st_ctime_ns)
    return stat.st_ctime_ns


def _field(value: Any) -> str:
    if isinstance(value, str):
        text = f"'{value}" if value.startswith(("=", "+", "-", "@", "\t", "\r")) else value
        return _quoted(text)
    return "" if value is None or value != value else _quoted(str(value))


def _quoted(text: str) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow([text])
    return line.getvalue().removesuffix("\n") if text else ""


def _fields(column: "pd.Series") -> list[str]:
    if column.dtype == object:
        return list(map(_field, column.tolist()))
    if column.dtype.kind == "f":
        return [repr(number) if number == number else "" for number in column.tolist()]
    # Other columns repeat a few values, so each is written out once.
    places, values = column.factorize(use_na_sentinel=False)
    fields = list(map(_field, values.tolist()))
    return [fields[place] for place in places.tolist()]


def as_csv(table: "pd.DataFrame") -> str:
    """Numbers keep every digit. A text that a spreadsheet would take for a formula gets an apostrophe."""
    has_hours = table.index.name == "hour"
    names = ["hour", *table.columns] if has_hours else list(table.columns)
    blocks = [",".join(map(_quoted, names))]
    for first in range(0, len(table), _ROWS_AT_A_TIME):
        rows = table.iloc[first : first + _ROWS_AT_A_TIME]
        columns = [_fields(column) for _, column in rows.items()]
        if has_hours:
            columns.insert(0, [hour.isoformat() for hour in cast("pd.DatetimeIndex", rows.index).to_pydatetime()])
        blocks.append("\n".join(map(",".join, zip(*columns, strict=True))))
    return "\n".join([*blocks, ""])
