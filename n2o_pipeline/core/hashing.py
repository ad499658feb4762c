"""SHA-256 of values, files and the code itself."""

import hashlib
import json
from functools import cache
from pathlib import Path
from typing import Any

from n2o_pipeline.core.packaged import PACKAGE_FOLDER

SOURCE_SUFFIXES = {".py", ".yaml", ".sql", ".html"}


def hash_of(*values: Any) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True, default=str).encode()).hexdigest()


def hash_of_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@cache
def hash_of_folder(folder: Path) -> str:
    return hash_of_sources(folder, "**/*")


@cache
def hash_of_sources(folder: Path, pattern: str, left_out: tuple[str, ...] = ()) -> str:
    """Of the source files that match the pattern, but none of the patterns in `left_out`."""
    texts = {}
    for path in folder.glob(pattern):
        if path.suffix in SOURCE_SUFFIXES and not any(map(path.match, left_out)):
            texts[path.relative_to(folder).as_posix()] = path.read_text(encoding="utf-8")
    return hash_of(texts)


def code_version(*packages: str) -> str:
    """Changes with any line of these packages, so no one has to remember to raise it."""
    assert all((PACKAGE_FOLDER / package).is_dir() for package in packages), f"Not all of {packages} are packages."
    return hash_of([hash_of_folder(PACKAGE_FOLDER / package) for package in ("core", "plant", *packages)])[:16]
