"""The versions of the libraries and of the time zone data that a result depends on."""

import hashlib
import zoneinfo
from collections.abc import Iterable
from functools import cache
from importlib import metadata, resources
from pathlib import Path

from n2o_pipeline.core.clock import zone_named

LIBRARIES = (
    "babel",
    "great-expectations",
    "numpy",
    "openpyxl",
    "pandas",
    "pandera",
    "polars",
    "pyarrow",
    "pydantic",
    "python-calamine",
    "scipy",
    "xlrd",
)
"""Those that read, calculate or check."""


@cache
def _library_versions() -> dict[str, str]:
    return {name: metadata.version(name) for name in LIBRARIES}


def _system_release(folder: Path) -> str:
    index = folder / "tzdata.zi"
    if not index.is_file():
        return "of the system"
    with index.open(encoding="utf-8") as file:
        return file.readline().removeprefix("# version").strip()


@cache
def _zone_version(name: str) -> str:
    """The release and the hash of the zone's file. Python prefers the system's files to the package tzdata."""
    for folder in map(Path, zoneinfo.TZPATH):
        if (folder / name).is_file():
            release = _system_release(folder)
            content = (folder / name).read_bytes()
            break
    else:
        release = f"of the package tzdata {metadata.version('tzdata')}"
        content = resources.files("tzdata").joinpath(f"zoneinfo/{name}").read_bytes()
    return f"{release}, SHA-256 {hashlib.sha256(content).hexdigest()[:16]}"


def environment(zone_names: Iterable[str]) -> dict[str, str]:
    """A version for each library, and for each named time zone. A fixed offset needs no data."""
    named_zones = sorted(name for name in set(zone_names) if isinstance(zone_named(name), zoneinfo.ZoneInfo))
    return _library_versions() | {f"time zone {name}": _zone_version(name) for name in named_zones}
