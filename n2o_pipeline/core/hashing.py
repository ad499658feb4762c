"""SHA-256 of values, files and the code itself."""

import hashlib
import json
from functools import cache
from pathlib import Path
from typing import Any

from n2o_pipeline.core.packaged import PACKAGE_FOLDER


def hash_of(*values: Any) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True, default=str).encode()).hexdigest()


def hash_of_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@cache
def hash_of_folder(folder: Path) -> str:
    sources = (path for path in folder.rglob("*") if path.suffix in {".py", ".yaml", ".sql", ".html"})
    texts = {path.relative_to(folder).as_posix(): path.read_text(encoding="utf-8") for path in sources}
    return hash_of(texts)


def code_version(*packages: str) -> str:
    """Changes with any line of these packages, so no one has to remember to raise it."""
    return hash_of([hash_of_folder(PACKAGE_FOLDER / package) for package in ("core", "plant", *packages)])[:16]


def calculation_version() -> str:
    """Of all code that a published figure depends on."""
    return code_version("extracts", "hourly", "methodologies", "pipeline", "warehouse")
