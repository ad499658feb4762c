"""Checks an evidence archive's hashes, and calculates its results again from its inputs alone."""

import csv
import io
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from n2o_pipeline.audit.evidence import MANIFEST, result_files
from n2o_pipeline.audit.period import Period
from n2o_pipeline.audit.unpacking import Manifest, unpack
from n2o_pipeline.core.errors import InputError, shown
from n2o_pipeline.core.hashing import hash_of_file
from n2o_pipeline.pipeline.calculation import Calculation
from n2o_pipeline.pipeline.inputs import PlantInputs, load_inputs
from n2o_pipeline.pipeline.outcome import outcome_of
from n2o_pipeline.pipeline.results import figures_of, tables_of

TOLERANCE = 1e-9
"""Relative. Another processor may round the last bits of a sum otherwise."""
_ESSENTIAL = {"years", "monitoring_period", "raw_files", "credits", "reductions_tco2e", "provisional", "value"}
_WORDING = {"label", "clause", "equation", "worked", "rulings", "inputs", "hours", "findings", "reason"}
"""What a later version of the code may put otherwise, without any figure being different."""


@dataclass
class Verdict:
    plant: str
    sha256: str
    same_code: bool
    differences: list[str]
    credits: int | None


def _differences(stated: Any, found: Any, place: str, strict: bool) -> Iterator[str]:
    if isinstance(stated, dict) and isinstance(found, dict):
        lasting = (key for key in {**stated, **found} if key in _ESSENTIAL or (key in stated and key not in _WORDING))
        for key in {**stated, **found} if strict else lasting:
            yield from _differences(stated.get(key), found.get(key), f"{place}, {key}", strict)
    elif isinstance(stated, list) and isinstance(found, list) and len(stated) == len(found):
        for index, (one, other) in enumerate(zip(stated, found, strict=True)):
            name = other.get("year") or other.get("id") if isinstance(other, dict) else None
            yield from _differences(one, other, f"{place}[{name or index}]", strict)
    elif stated != found and not _are_close(stated, found):
        yield f"{place}: the archive says {shown(stated, 70)}, but its inputs give {shown(found, 70)}."


def _are_close(stated: Any, found: Any) -> bool:
    try:
        return not isinstance(found, int) and math.isclose(
            float(stated), float(found), rel_tol=TOLERANCE, abs_tol=1e-12
        )
    except (TypeError, ValueError, OverflowError):
        return False


def _parsed(name: str, content: bytes) -> Any:
    if name.endswith(".json"):
        return json.loads(content)
    rows = list(csv.DictReader(io.StringIO(content.decode(), newline="")))
    return {"rows": len(rows)} | {row["hour"]: row for row in rows}


def _hash_differences(manifest: Manifest, folder: Path) -> Iterator[str]:
    present = {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()} - {MANIFEST}
    for name in sorted(present | set(manifest.files)):
        if name not in present:
            yield f"{name} is in the manifest, but not in the archive."
        elif name not in manifest.files:
            yield f"{name} is in the archive, but not in the manifest."
        elif hash_of_file(folder / name) != manifest.files[name]:
            yield f"{name} does not have the SHA-256 that the manifest gives."


def _recalculated(manifest: Manifest, inputs: PlantInputs) -> dict[str, bytes]:
    results, clock = Calculation(inputs).results(), inputs.plant.clock
    outcome = outcome_of(results, inputs)
    if outcome["status"] != "ok":
        raise InputError(manifest.plant, f"blocked: {outcome['findings'][0]['message']}", "It can earn no credits.")
    period = Period(manifest.period.first_day, manifest.period.last_day)
    return result_files(
        outcome, figures_of(results.values()), tables_of(results.values()), inputs.file_hashes, period, clock
    )


def _result_differences(made: dict[str, bytes], folder: Path, strict: bool) -> Iterator[str]:
    for name, content in made.items():
        try:
            if (stated := (folder / name).read_bytes()) != content:
                yield from _differences(_parsed(name, stated), _parsed(name, content), name, strict)
        except (OSError, ValueError, KeyError, RecursionError, csv.Error):
            yield f"{name} is missing or cannot be read."


def verify(path: Path) -> Verdict:
    with TemporaryDirectory(prefix="n2o-verify-") as temporary:
        manifest, damaged = unpack(path, folder := Path(temporary))
        differences = [*(f"{name} is damaged." for name in damaged), *_hash_differences(manifest, folder)]
        same_code = False
        credits = None
        try:
            inputs = load_inputs(folder / "inputs", manifest.plant)
            same_code = manifest.code_version == inputs.manifest()["code_version"]
            made = _recalculated(manifest, inputs)
        except InputError as error:
            differences.append(f"The archive's inputs cannot be calculated. {error}")
        else:
            differences += _result_differences(made, folder, strict=same_code)
            credits = sum(row["credits"] for row in json.loads(made["results/results.json"])["monitoring_period"])
    return Verdict(manifest.plant, hash_of_file(path), same_code, differences, credits)
