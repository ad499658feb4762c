"""Data that ships with the code."""

from importlib import resources
from pathlib import Path
from typing import Any

import yaml

PACKAGE_FOLDER = Path(__file__).resolve().parents[1]


def packaged_text(package: str, name: str) -> str:
    return resources.files(package).joinpath(name).read_text(encoding="utf-8")


def packaged_yaml(package: str, name: str) -> Any:
    """A file of comments alone gives no entries."""
    return yaml.load(packaged_text(package, name), Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader)) or {}


def bundled_folder(name: str) -> Path:
    """A top-level folder of the checkout, which a wheel carries inside the package."""
    in_wheel = PACKAGE_FOLDER / "bundled" / name
    return in_wheel if in_wheel.is_dir() else PACKAGE_FOLDER.parent / name
