"""The Data Docs: one page for a plant, with what each suite expected and observed.

Great Expectations' own pages load scripts and styles from other hosts, and show no value that was as expected.
"""

import logging
import math
from collections.abc import Mapping
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd

from n2o_pipeline import releases
from n2o_pipeline.core.files import written_whole
from n2o_pipeline.core.packaged import packaged_text
from n2o_pipeline.core.tables import records
from n2o_pipeline.warehouse.suites import EMISSION_SUITES, MONTHLY_SUITES, SUITES, Expected

_LOG = logging.getLogger(__name__)


def write_data_docs(
    observed: pd.DataFrame, folder: Path, plant_id: str | None = None, version: int | None = None
) -> None:
    """The page only shows what is stored, so a failure to write it is logged and stops nothing."""
    try:
        html = _page(observed, plant_id or folder.name, version)
        with written_whole(folder / "index.html") as file:
            file.write(html.encode())
        releases.remove_suite_pages(folder)
    except Exception as error:
        _LOG.warning("The Data Docs in %s were not written: %s", folder, error)


@cache
def _template() -> Any:
    import jinja2

    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    library = {"library_version": metadata.version("great-expectations")}
    return environment.from_string(packaged_text(__package__, "data_docs.html"), globals=library)


def _page(observed: pd.DataFrame, plant_id: str, version: int | None) -> str:
    yearly = {name: columns for name, columns in (SUITES | EMISSION_SUITES).items() if (observed.suite == name).any()}
    return _template().render(
        plant_id=plant_id,
        version=version,
        written=datetime.now(UTC).strftime("%Y-%m-%d %H:%M"),
        monthly=_section(observed, MONTHLY_SUITES),
        yearly=_section(observed, yearly or SUITES),
    )


def _section(observed: pd.DataFrame, suites: Mapping[str, Mapping[str, Expected]]) -> dict[str, Any]:
    values = records(observed[observed.suite.isin(suites)])
    verdicts = {}
    columns = []
    for suite, expected_by_column in suites.items():
        verdicts[suite] = _verdict([value["passed"] for value in values if value["suite"] == suite])
        for name, expected in expected_by_column.items():
            columns.append(
                {"suite": suite, "name": name, "meaning": expected.meaning, "bounds": _bounds_text(expected)}
            )

    # A year that two crediting periods share has two values in each column.
    cells: dict[str, dict[str, list[dict[str, Any]]]] = {}
    for value in sorted(values, key=lambda value: value["when"]):
        cell = {"text": _value_text(value["value"]), "passed": value["passed"]}
        cells.setdefault(value["when"], {}).setdefault(value["column"], []).append(cell)
    return {"verdicts": verdicts, "columns": columns, "cells": cells}


def _verdict(passed: list[bool]) -> str:
    if not passed:
        return "nothing to compare"
    return "passed" if all(passed) else "failed"


def _bounds_text(expected: Expected) -> str:
    if expected.low is None:
        return f"at most {expected.high:,g}"
    if expected.high is None:
        return f"at least {expected.low:,g}"
    if expected.low == expected.high:
        return f"{expected.low:,g}"
    return f"{expected.low:,g} to {expected.high:,g}"


def _value_text(value: float) -> str:
    if math.isinf(value):
        return "undefined"
    places = 1 if abs(value) >= 50 else 3
    return f"{value:z,.{places}f}"
