"""The version of the code that decides what the parse cache holds. No one has to remember to raise it."""

import re
from functools import cache
from pathlib import Path

from n2o_pipeline.core.environment import environment
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.core.packaged import PACKAGE_FOLDER

DECIDING_CODE = (
    "core/channels.py",
    "core/clock.py",
    "core/gas.py",
    "core/limits.py",
    "core/units.py",
    "plant/sources.py",
    "extracts/files/*.py",
    "extracts/layout/*.py",
    "extracts/times/*.py",
    "extracts/values/*.py",
    "extracts/hourly_means/merging.py",
    "extracts/hourly_means/overlaps.py",
    "extracts/hourly_means/summary.py",
    "extracts/block_*.py",
    "extracts/table_*.py",
    "extracts/cache.py",
    "extracts/microseconds.py",
    "extracts/source_reader.py",
    "extracts/tally.py",
)
_WORDING = re.compile(r"^( *)(raise|problem|remedy|cause|\w*_REMEDY)\b.*\n(?:\1[ )].*\n)*", re.MULTILINE)
"""A statement that only words an error, with its further lines. An error is never cached, so only its place counts."""


def version_of_code(package_folder: Path) -> str:
    texts = {}
    for pattern in DECIDING_CODE:
        for path in package_folder.glob(pattern):
            code = path.read_text(encoding="utf-8")
            texts[path.relative_to(package_folder).as_posix()] = _WORDING.sub(r"\1\2\n", code)
    return hash_of(texts)


@cache
def cache_version() -> str:
    """Of the code and the libraries. The versions of a source's time zones are part of each entry's key."""
    return hash_of(version_of_code(PACKAGE_FOLDER), environment([]))[:16]
