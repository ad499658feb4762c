"""Writes evidence.zip. Its bytes follow from the stored results alone: no clock, compressor or installed library.

Format 2 adds the figures of the period's credits, and the versions of libraries and time zone data. Format 3 adds the
release. A version keeps the format of the release that stored it, so that the hashes in its seals still hold.
"""

import hashlib
import json
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from typing import IO, Any

import pandas as pd

from n2o_pipeline import releases
from n2o_pipeline.core.clock import Clock
from n2o_pipeline.core.figures import Figure
from n2o_pipeline.core.files import as_csv
from n2o_pipeline.evidence.period import Period
from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.methodologies.crediting.catalogue.tables import LEDGER
from n2o_pipeline.methodologies.crediting.part_of_year import credits_of_span
from n2o_pipeline.methodologies.installed import METHODOLOGIES, reporting_parts
from n2o_pipeline.pipeline.outcome import Outcome
from n2o_pipeline.plant.folder import PLANT_FILE, REGULATIONS_FILE
from n2o_pipeline.store.publication import Publication

MANIFEST = "manifest.json"
RESULTS = "results/results.json"
FIGURES = "results/figures.json"
PARAMETERS = "parameters.json"
PERIOD_FIGURES = "results/period_figures.json"


@dataclass(frozen=True, kw_only=True)
class ArchivedResults:
    """A plant's results, whether stored or calculated again."""

    outcome: Outcome
    figures: Mapping[str, Figure]
    tables: Mapping[str, pd.DataFrame]
    file_hashes: dict[str, str]
    clock: Clock


def _json(value: Any) -> bytes:
    return json.dumps(value, indent=1, sort_keys=True, allow_nan=False).encode() + b"\n"


def result_files(calculated: ArchivedResults, period: Period, format_version: int) -> dict[str, bytes]:
    """In the order that the archive has them."""
    earned = credits_of_span(calculated.tables, calculated.figures, period.span(calculated.clock))
    figures = calculated.figures.values()
    files = {
        RESULTS: _json(
            {**calculated.outcome, "monitoring_period": earned.vintages, "raw_files": calculated.file_hashes}
        ),
        FIGURES: _json({figure.id: figure.as_json() for figure in figures if figure.kind == "derived"}),
        PARAMETERS: _json({figure.id: figure.as_json() for figure in figures if figure.kind != "derived"}),
    }
    reported = [part.tables.hours.name for part in reporting_parts(list(METHODOLOGIES.values())).values()]
    for table in (HOURLY, LEDGER, *reported):
        # A plant has the hours only of what it earns or reports.
        if table in calculated.tables:
            files[f"results/{table}.csv"] = as_csv(calculated.tables[table].tz_convert(calculated.clock.zone)).encode()
    if format_version >= 2:
        files[PERIOD_FIGURES] = _json({figure.id: figure.as_json() for figure in earned.figures.values()})
    return files


def input_members(plant_id: str, file_hashes: Mapping[str, str]) -> dict[str, str]:
    return {f"inputs/{plant_id}/{name}": sha256 for name, sha256 in file_hashes.items()}


def _entry(name: str, size: int) -> zipfile.ZipInfo:
    entry = zipfile.ZipInfo(name, date_time=(1980, 1, 1, 0, 0, 0))
    entry.create_system = 3  # Unix, on whatever system this runs
    entry.external_attr = 0o100644 << 16
    entry.file_size = size
    return entry


def write_evidence(publication: Publication, period: Period, file: IO[bytes]) -> None:
    stored = publication.manifest
    format_version = releases.evidence_format_of(stored["release"])
    calculated = ArchivedResults(
        outcome=publication.outcome,
        figures=publication.figures,
        tables=publication.tables,
        file_hashes=stored["files"],
        clock=publication.clock,
    )
    results = result_files(calculated, period, format_version)
    inputs = input_members(publication.plant, stored["files"] | {PLANT_FILE: stored["plant_yaml"]})
    if stored["regulations_yaml"]:
        inputs[f"inputs/{REGULATIONS_FILE}"] = stored["regulations_yaml"]
    manifest: dict[str, Any] = {
        "format_version": format_version,
        "plant": publication.plant,
        "period": {"from": str(period.first_day), "to": str(period.last_day)},
        "code_version": stored["code_version"],
        "files": inputs | {name: hashlib.sha256(content).hexdigest() for name, content in results.items()},
    }
    if format_version >= 2:
        manifest["environment"] = stored["environment"]
        manifest["unbound_regulations"] = stored["unbound_regulations"]
    if format_version >= 3:
        manifest["release"] = stored["release"]

    copies = publication.archive
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in {MANIFEST: _json(manifest), **results}.items():
            archive.writestr(_entry(name, len(content)), content)
        for name, sha256 in sorted(inputs.items()):
            original_name = name.removeprefix("inputs/")
            with archive.open(_entry(name, copies.size(sha256, original_name)), "w") as target:
                copies.copy_out(sha256, original_name, target)
