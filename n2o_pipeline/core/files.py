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
def written_whole(path: Path) -> Iterator[IO[bytes]]:
    """The file appears complete or not at all."""
    with scratch_folder(path.parent) as folder:
        part = folder / "part"
        with part.open("wb") as file:
            yield file
        try:
            replace_file(part, path)
        except PermissionError:
            raise in_use(path) from None


def in_use(path: Path) -> PermissionError:
    """It names the file that the user knows, and not its draft."""
    problem = "cannot be replaced. If it is open in another program, such as Excel or Word, close it there"
    return PermissionError(errno.EACCES, problem, str(path))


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
