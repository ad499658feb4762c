"""Versions of the code. Each is a hash of source files, so no one has to remember to raise it."""

from collections.abc import Sequence
from functools import cache

from n2o_pipeline.core.hashing import code_version, hash_of, hash_of_sources
from n2o_pipeline.core.packaged import PACKAGE_FOLDER
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.base import Methodology

_METHODOLOGIES = PACKAGE_FOLDER / "methodologies"
_NOT_CALCULATING = (
    "registry.py",
    "draft.yaml",
    "workbook.py",
    "workbook/*",
    "declarations.py",
    "documents.py",
    "keys.yaml",
    "hour_equations.py",
)
"""The files under methodologies/ that no stored result depends on."""


def reader_version() -> str:
    return code_version("extracts", "hourly", "pipeline")


@cache
def _shared_version() -> str:
    """Of what every methodology uses. That includes the columns that others add to the tables they all have."""
    return hash_of(
        code_version("hourly", "pipeline"),
        hash_of_sources(_METHODOLOGIES, "*", _NOT_CALCULATING),
        hash_of_sources(_METHODOLOGIES / "crediting", "**/*", _NOT_CALCULATING),
        hash_of_sources(_METHODOLOGIES / "reporting", "**/*", _NOT_CALCULATING),
        installed.measurement_for([]).columns,
        installed.year_columns(),
    )


def _own_version(methodology: Methodology) -> str:
    folder = _METHODOLOGIES / methodology.package.rpartition(".")[2]
    return hash_of_sources(folder, "**/*", _NOT_CALCULATING)


def steps_version(methodologies: Sequence[Methodology]) -> str:
    """Of the steps after the reader, for these methodologies. A change to any other leaves it as it is."""
    return hash_of(_shared_version(), [_own_version(methodology) for methodology in methodologies])[:16]


def calculation_version(methodologies: Sequence[Methodology]) -> str:
    """Of all code that a plant's published results depend on."""
    return hash_of(reader_version(), steps_version(methodologies), code_version("warehouse"))[:16]
