"""Writes and unpacks evidence.zip. Its bytes follow from the stored results alone: no clock, compressor or library.

Format 2 adds the figures of the period's credits, and the versions of libraries and time zone data. Format 3 adds the
release. A version keeps the format of the release that stored it, so that the hashes in its seals still hold.
"""

import hashlib
import json
import shutil
import stat
import sys
import zipfile
from collections.abc import Mapping
from datetime import date
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import IO, Any

from pydantic import BaseModel, Field, ValidationError

from n2o_pipeline import releases
from n2o_pipeline.core import limits, progress
from n2o_pipeline.core.clock import Clock
from n2o_pipeline.core.errors import InputError, shown
from n2o_pipeline.core.files import as_csv
from n2o_pipeline.evidence.period import Period
from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.methodologies.crediting.catalogue.tables import LEDGER
from n2o_pipeline.methodologies.crediting.part_of_year import credits_of_span
from n2o_pipeline.methodologies.installed import METHODOLOGIES, reporting_parts
from n2o_pipeline.pipeline.outcome import Outcome
from n2o_pipeline.pipeline.results import StepResult, figures_of, tables_of
from n2o_pipeline.plant.file_names import unportable_names
from n2o_pipeline.plant.folder import PLANT_FILE, REGULATIONS_FILE, in_input_folder
from n2o_pipeline.store.publication import Publication

MANIFEST = "manifest.json"
RESULTS = "results/results.json"
FIGURES = "results/figures.json"
PARAMETERS = "parameters.json"
PERIOD_FIGURES = "results/period_figures.json"
_REMEDY = "Ask for the evidence.zip that `n2o report` wrote."


def _json(value: Any) -> bytes:
    return json.dumps(value, indent=1, sort_keys=True, allow_nan=False).encode() + b"\n"


def result_files(
    results: Mapping[str, StepResult],
    outcome: Outcome,
    raw_files: dict[str, str],
    clock: Clock,
    period: Period,
    format_version: int,
) -> dict[str, bytes]:
    """Of results that are stored or calculated again, in the order that the archive has them."""
    tables = tables_of(results.values())
    figures = figures_of(results.values())
    earned = credits_of_span(tables, figures, period.span(clock))
    files = {
        RESULTS: _json({**outcome, "monitoring_period": earned.vintages, "raw_files": raw_files}),
        FIGURES: _json({figure.id: figure.as_json() for figure in figures.values() if figure.kind == "derived"}),
        PARAMETERS: _json({figure.id: figure.as_json() for figure in figures.values() if figure.kind != "derived"}),
    }
    reported = [part.tables.hours.name for part in reporting_parts(list(METHODOLOGIES.values())).values()]
    for table in (HOURLY, LEDGER, *reported):
        # A plant has the hours only of what it earns or reports.
        if table in tables:
            files[f"results/{table}.csv"] = as_csv(tables[table].tz_convert(clock.zone)).encode()
    if format_version >= 2:
        files[PERIOD_FIGURES] = _json({figure.id: figure.as_json() for figure in earned.figures.values()})
    return files


def input_members(plant_id: str, file_hashes: Mapping[str, str]) -> dict[str, str]:
    return {f"inputs/{in_input_folder(plant_id, name)}": sha256 for name, sha256 in file_hashes.items()}


def _entry(name: str, size: int) -> zipfile.ZipInfo:
    entry = zipfile.ZipInfo(name, date_time=(1980, 1, 1, 0, 0, 0))
    entry.create_system = 3  # Unix, on whatever system this runs
    entry.external_attr = 0o100644 << 16
    entry.file_size = size
    return entry


def write_evidence(publication: Publication, period: Period, file: IO[bytes]) -> None:
    stored = publication.manifest
    format_version = releases.evidence_format_of(stored["release"])
    results = result_files(
        publication.results, publication.outcome, stored["files"], publication.clock, period, format_version
    )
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
        for name, sha256 in progress.counted("input", sorted(inputs.items())):
            original_name = name.removeprefix("inputs/")
            with archive.open(_entry(name, copies.size(sha256, original_name)), "w") as target:
                copies.copy_out(sha256, original_name, target)


class _ManifestPeriod(BaseModel):
    first_day: date = Field(alias="from", ge=date(limits.FIRST_YEAR, 1, 1), le=date(limits.LAST_YEAR, 12, 31))
    last_day: date = Field(alias="to", ge=date(limits.FIRST_YEAR, 1, 1), le=date(limits.LAST_YEAR, 12, 31))


class _Versioned(BaseModel):
    format_version: int = Field(ge=1)


class ArchiveManifest(_Versioned):
    plant: str = Field(pattern=r"^[^/\\.][^/\\]*$")
    period: _ManifestPeriod
    code_version: str
    files: dict[str, str]
    # Format 1 has neither of these.
    environment: dict[str, str] = {}
    unbound_regulations: list[str] = []
    stated_release: str | None = Field(None, alias="release", pattern=r"^[0-9]{1,4}(\.[0-9]{1,4}){2}$")

    @property
    def release(self) -> str:
        """An archive that names none is of the release that brought its format."""
        return self.stated_release or releases.EVIDENCE_FORMATS[self.format_version]


def _refuse_unsafe(members: list[zipfile.ZipInfo], path: Path, folder: Path) -> None:
    names = {PurePosixPath(member.filename) for member in members}
    if len(members) > limits.EVIDENCE_MEMBERS or len(names) < len(members):
        raise InputError(str(path), f"over {limits.EVIDENCE_MEMBERS:,} members, or two of one name", _REMEDY)
    for member in members:
        name = PureWindowsPath(member.filename)
        if name.anchor or ".." in name.parts or stat.S_ISLNK(member.external_attr >> 16):
            raise InputError(str(path), f"the member {shown(member.filename)} leads outside the archive", _REMEDY)
        most = limits.FILE_BYTES if member.filename.startswith("inputs/") else limits.EVIDENCE_RESULT_BYTES
        if member.file_size > most:
            raise InputError(str(path), f"{shown(member.filename)} is over {most // limits.GB} GB", _REMEDY)
    # An earlier release took any name.
    if sys.platform == "win32" and (errors := unportable_names(member.filename for member in members)):
        raise InputError(f"{path}, {errors[0].where}", errors[0].problem, "Open this archive on Linux.")
    size = sum(member.file_size for member in members)
    if size > max(limits.UNPACKED_RATIO_FROM_BYTES, limits.UNPACKED_RATIO * path.stat().st_size):
        raise InputError(str(path), f"unpacks to over {limits.UNPACKED_RATIO} times its size", _REMEDY)
    if size > shutil.disk_usage(folder).free:
        raise InputError(str(path), f"needs {size // limits.MB} MB to unpack", "Set TMPDIR to a folder with room.")


def _manifest(archive: zipfile.ZipFile, path: Path) -> ArchiveManifest:
    if MANIFEST not in archive.namelist():
        raise InputError(str(path), f"holds no {MANIFEST}", _REMEDY)
    try:
        content = archive.read(MANIFEST)
        version = _Versioned.model_validate_json(content).format_version
        if version not in releases.EVIDENCE_FORMATS:
            problem = f"has format {version}; this version reads up to {max(releases.EVIDENCE_FORMATS)}"
            raise InputError(str(path), problem, "Upgrade n2o-pipeline.")
        return ArchiveManifest.model_validate_json(content)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{path}, {MANIFEST} {'.'.join(map(str, first['loc']))}", first["msg"], _REMEDY) from None


def unpack(path: Path, folder: Path) -> tuple[ArchiveManifest, list[str]]:
    """Inside the folder and within limits, as anyone may have made it. Also returns the members that are damaged."""
    from n2o_pipeline.extracts.files.containers import damage_explained

    if not path.is_file():
        raise InputError(str(path), "no such file", "Give the path of an evidence.zip.")
    with damage_explained(str(path)), zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        _refuse_unsafe(members, path, folder)
        manifest = _manifest(archive, path)
        damaged = []
        for member in progress.counted("Unpacking file", members):
            try:
                archive.extract(member, folder)
            except zipfile.BadZipFile:
                damaged.append(member.filename)
    return manifest, damaged
