"""Writes evidence.zip. Its bytes follow from the stored results alone: no clock, compressor or library version."""

import hashlib
import json
import shutil
import zipfile
from collections.abc import Mapping
from typing import IO, Any

import pandas as pd

from n2o_pipeline.audit.period import Period
from n2o_pipeline.core.clock import Clock
from n2o_pipeline.core.figures import Figure
from n2o_pipeline.core.files import as_csv
from n2o_pipeline.core.limits import MB
from n2o_pipeline.methodologies.crediting.part_of_year import credits_of_span
from n2o_pipeline.pipeline.outcome import Outcome
from n2o_pipeline.pipeline.steps import HOURLY, LEDGER
from n2o_pipeline.plant.folder import PLANT_FILE, REGULATIONS_FILE
from n2o_pipeline.store.store import Publication

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
TABLES = (HOURLY, LEDGER)


def _json(value: Any) -> bytes:
    return json.dumps(value, indent=1, sort_keys=True, allow_nan=False).encode() + b"\n"


def result_files(
    outcome: Outcome,
    figures: Mapping[str, Figure],
    tables: Mapping[str, pd.DataFrame],
    file_hashes: dict[str, str],
    period: Period,
    clock: Clock,
) -> dict[str, bytes]:
    described = {key: figure.as_json() for key, figure in figures.items()}
    results = {
        **outcome,
        "monitoring_period": credits_of_span(tables, figures, period.span(clock)).vintages,
        "raw_files": file_hashes,
    }
    return {
        "results/results.json": _json(results),
        "results/figures.json": _json({key: item for key, item in described.items() if item["kind"] == "derived"}),
        "parameters.json": _json({key: item for key, item in described.items() if item["kind"] != "derived"}),
        **{
            f"results/{name}.csv": as_csv(tables[name].tz_convert(clock.zone)).encode()
            for name in TABLES
            if name in tables
        },
    }


def _entry(name: str, size: int) -> zipfile.ZipInfo:
    entry = zipfile.ZipInfo(name, date_time=(1980, 1, 1, 0, 0, 0))
    entry.create_system, entry.external_attr, entry.file_size = 3, 0o100644 << 16, size
    return entry


def write_evidence(publication: Publication, period: Period, file: IO[bytes]) -> None:
    own, stored = publication, publication.manifest
    made = result_files(own.outcome, own.figures, own.tables, stored["files"], period, own.clock)
    inputs = {f"inputs/{own.plant}/{name}": sha256 for name, sha256 in stored["files"].items()}
    inputs[f"inputs/{own.plant}/{PLANT_FILE}"] = stored["plant_yaml"]
    if stored["regulations_yaml"]:
        inputs[f"inputs/{REGULATIONS_FILE}"] = stored["regulations_yaml"]
    manifest = {
        "format_version": FORMAT_VERSION,
        "plant": own.plant,
        "period": {"from": str(period.first_day), "to": str(period.last_day)},
        "code_version": stored["code_version"],
        "files": inputs | {name: hashlib.sha256(content).hexdigest() for name, content in made.items()},
    }
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in {MANIFEST: _json(manifest), **made}.items():
            archive.writestr(_entry(name, len(content)), content)
        for name, sha256 in sorted(inputs.items()):
            path = own.store.archive.checked_path(sha256, name.removeprefix("inputs/"))
            with path.open("rb") as source, archive.open(_entry(name, path.stat().st_size), "w") as target:
                shutil.copyfileobj(source, target, 4 * MB)
