"""Names of files: which a pattern matches, and which an evidence archive can hold. Both are alike on every system."""

import fnmatch
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path

from n2o_pipeline.core.errors import InputError, shown

_ANY_FOLDERS = "**"
_FORBIDDEN_SIGN = re.compile(r'[<>:"|?*\\\x00-\x1f]')
_UNDECODED_BYTE = re.compile("[\ud800-\udfff]")
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com[1-9]|lpt[1-9]) *(\..*)?")
_LONGEST_SHOWN = 200


def _composed(text: str) -> str:
    """macOS may store an ä as two signs."""
    return unicodedata.normalize("NFC", text)


@lru_cache(maxsize=1_024)
def _expression(pattern: str) -> re.Pattern[str]:
    return re.compile(fnmatch.translate(_composed(pattern)), re.IGNORECASE)


def matches(name: str, pattern: str) -> bool:
    """Whatever the letter case."""
    return bool(_expression(pattern).match(_composed(name)))


def matching_paths(folder: Path, parts: list[str], *, exact_case: bool = False) -> Iterator[Path]:
    """Each is spelt as it is on the disk. `Path.glob` heeds case on some systems, and skips what it may not open."""
    part, *rest = parts
    entries = _entries(folder)
    if part == _ANY_FOLDERS:
        yield from matching_paths(folder, rest or ["*"], exact_case=exact_case)
        for entry in entries:
            if entry.is_dir(follow_symlinks=False):
                yield from matching_paths(folder / entry.name, parts, exact_case=exact_case)
        return
    is_match = fnmatch.fnmatchcase if exact_case else matches
    for entry in entries:
        if not is_match(entry.name, part):
            continue
        if not rest:
            yield folder / entry.name
        elif entry.is_dir():
            yield from matching_paths(folder / entry.name, rest, exact_case=exact_case)


def _entries(folder: Path) -> list[os.DirEntry[str]]:
    try:
        with os.scandir(folder) as entries:
            return list(entries)
    except (FileNotFoundError, NotADirectoryError):
        return []
    except PermissionError as error:
        if folder.name.startswith(".") or folder.name in ("lost+found", "System Volume Information", "$RECYCLE.BIN"):
            return []  # These are the system's own, and hold no exports.
        problem = f"the folder cannot be opened ({error.strerror}), so files in it would be missed"
        raise InputError(str(folder), problem, "Check its permissions.") from None


def _fault_of(part: str) -> str | None:
    if _UNDECODED_BYTE.search(part):
        return "is in an unknown code page"
    if sign := _FORBIDDEN_SIGN.search(part):
        return f"has the sign {shown(sign[0])}, which Windows does not allow"
    if part.endswith((".", " ")):
        return "ends in a dot or a space, which Windows does not allow"
    if _DEVICE.fullmatch(part):
        return "is that of a device on Windows"
    return None


def unportable_names(names: Iterable[str]) -> list[InputError]:
    """Of paths from the input folder. A verifier must be able to unpack them under the same names, on any system."""
    problems = {}
    by_folded: dict[str, str] = {}
    for name in sorted(names):
        parts = name.split("/")
        for count, part in enumerate(parts, start=1):
            path = "/".join(parts[:count])
            twin = by_folded.setdefault(_composed(path).lower(), path)
            if fault := _fault_of(part):
                problems[path] = f"its name {fault}"
            elif twin != path:
                problems[path] = f"Windows and macOS cannot tell its name from {shown(twin, _LONGEST_SHOWN)}"
    remedy = "Rename it, since a verifier could not unpack the evidence."
    return [InputError(shown(path, _LONGEST_SHOWN), problem, remedy) for path, problem in problems.items()]
