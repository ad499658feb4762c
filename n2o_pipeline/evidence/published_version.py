"""One published version of a plant's results, opened for reading: from a home, or from an evidence archive alone."""

import json
from collections import ChainMap
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, fields
from datetime import datetime
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, cast

import pandas as pd
from pydantic import TypeAdapter

from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.errors import RefusalError
from n2o_pipeline.core.figures import Figure
from n2o_pipeline.core.hashing import hash_of_file
from n2o_pipeline.core.tables import DTYPES, TableSpec
from n2o_pipeline.evidence.period import Period
from n2o_pipeline.evidence.verify import ArchiveVerdict, hash_differences, inputs_in, recalculate
from n2o_pipeline.evidence.zip_file import FIGURES, PARAMETERS, RESULTS, ArchiveManifest, unpack
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.step import RAW
from n2o_pipeline.pipeline.calculation import Calculation
from n2o_pipeline.pipeline.inputs import PlantInputs
from n2o_pipeline.pipeline.outcome import Outcome
from n2o_pipeline.pipeline.results import StepResult, tables_of
from n2o_pipeline.pipeline.steps import steps_for
from n2o_pipeline.plant.folder import PLANT_FILE, REGULATIONS_FILE
from n2o_pipeline.store.archive import Archive
from n2o_pipeline.store.home import Home
from n2o_pipeline.store.publication import Publication, PublicationManifest
from n2o_pipeline.store.step_cache import OnDemand, StoredTables
from n2o_pipeline.warehouse.gate import GATE, gate

_FIGURES = TypeAdapter(dict[str, Figure])
_OUTCOME = TypeAdapter(Outcome)
_MOST_PROBLEMS_NAMED = 3
_REMEDY = "Ask for the evidence.zip that `n2o report` wrote."


@dataclass(frozen=True)
class ArchiveOrigin:
    """The evidence archive that a version was opened from."""

    name: str
    period: Period
    credits: int
    """Those that it states for its period."""
    verdict: ArchiveVerdict


@dataclass
class PublishedVersion(Publication):
    """It has a publication's tables, figures, outcome and configuration, so every view takes either.

    As in a version of an earlier release, a table or a column may be absent. An archive does not say which version it
    is of, or when that was published, so there `version` is 0 and `published_utc` means nothing.
    """

    origin: ArchiveOrigin | None = None

    @classmethod
    def of(cls, publication: Publication) -> "PublishedVersion":
        return cls(**{item.name: getattr(publication, item.name) for item in fields(Publication)})

    @property
    def key(self) -> str:
        """What an address calls it: its number, or the start of its archive's SHA-256."""
        return self.origin.verdict.sha256[:12] if self.origin else str(self.version)

    @property
    def differences(self) -> list[str]:
        """Where an archive's inputs now give other results than it states."""
        return self.origin.verdict.differences if self.origin else []

    @cached_property
    def file_hashes(self) -> dict[str, str]:
        """Of every input, by its path from the plant's folder."""
        hashes = self.manifest["files"] | {PLANT_FILE: self.manifest["plant_yaml"]}
        if regulations := self.manifest["regulations_yaml"]:
            hashes[f"../{REGULATIONS_FILE}"] = regulations
        return hashes

    def during(self, span: Span) -> "PublishedVersion":
        """The same version, with hourly tables that need hold only these hours. A short span then loads little."""
        if self.origin:
            return self
        owners = {name: result.tables for result in self.results.values() for name in result.tables}

        def load(name: str) -> pd.DataFrame:
            tables = owners[name]
            assert isinstance(tables, StoredTables)
            return tables.during(name, span) if name in self._hourly_specs else tables[name]

        # What is loaded once for the whole version is shared with the part.
        _ = self.figures, self.file_hashes, self.configuration
        part = copy(self)
        part.tables = OnDemand(lambda: owners, load)
        return part

    @cached_property
    def _hourly_specs(self) -> dict[str, TableSpec]:
        return _hourly_specs(self.configuration)

    def raw_file(self, name: str) -> Path:
        return self.archive.untouched_path(self.file_hashes[name], name)


@contextmanager
def opened_archive(path: Path) -> Iterator[PublishedVersion]:
    """It has the results that the archive states. What no archive holds is calculated again from its inputs."""
    with TemporaryDirectory(prefix="n2o-view-") as temporary:
        folder = Path(temporary, "unpacked")
        folder.mkdir()
        manifest, damaged = unpack(path, folder)
        problems = [f"{name} is damaged." for name in damaged] + list(hash_differences(manifest, folder))
        if problems:
            problem = f"it does not match its manifest. {' '.join(problems[:_MOST_PROBLEMS_NAMED])}"
            raise RefusalError(str(path), problem, _REMEDY)

        inputs = inputs_in(folder, manifest)
        verdict = ArchiveVerdict(manifest.plant, hash_of_file(path), manifest.format_version, manifest.release)
        results = recalculate(verdict, manifest, inputs, folder)
        if not verdict.differences:
            results[GATE] = gate(Calculation(inputs), results)
        copies = _copies_of(inputs, Home(Path(temporary)))
        try:
            version = _as_stated(folder, manifest, inputs, copies, results, verdict, path.name)
        except (OSError, ValueError, TypeError, KeyError, RecursionError):
            raise RefusalError(str(path), "its results are missing or cannot be read", _REMEDY) from None
        yield version


def _copies_of(inputs: PlantInputs, home: Home) -> Archive:
    """Moves the unpacked inputs, which have just been hashed, to where a home would have them."""
    copies = Archive(home)
    for files in (*inputs.files_by_source, *inputs.logs.files.values()):
        for file in files:
            target = copies.path(file.sha256)
            if not target.exists():
                target.parent.mkdir(parents=True, exist_ok=True)
                file.path.replace(target)
                copies.note_sound(file.sha256)
    return copies


def _as_stated(
    folder: Path,
    manifest: ArchiveManifest,
    inputs: PlantInputs,
    copies: Archive,
    results: dict[str, StepResult],
    verdict: ArchiveVerdict,
    archive_name: str,
) -> PublishedVersion:
    outcome = json.loads((folder / RESULTS).read_bytes())
    _OUTCOME.validate_python(outcome)
    credits = sum(vintage["credits"] for vintage in outcome.pop("monitoring_period"))
    period = Period(manifest.period.first_day, manifest.period.last_day)
    regulations_yaml = inputs.regulations_yaml
    stored = inputs.manifest() | {
        "plant_yaml": copies.add_bytes(inputs.plant_yaml, PLANT_FILE),
        "regulations_yaml": copies.add_bytes(regulations_yaml, REGULATIONS_FILE) if regulations_yaml else None,
        "code_version": manifest.code_version,
        "environment": manifest.environment,
        "release": manifest.release,
        "steps": {},
    }
    version = PublishedVersion(
        archive=copies,
        steps=cast(Any, None),  # There is no store, and all that would be read from one is set below.
        id=0,
        plant=manifest.plant,
        version=0,
        published_utc=datetime.min,
        fingerprint=verdict.sha256,
        manifest=cast(PublicationManifest, stored),
        outcome=outcome,
        origin=ArchiveOrigin(archive_name, period, credits, verdict),
    )
    # Where today's rules give other results, only the reading of the files is taken from them, and no figure.
    version.results = {RAW: results[RAW]} if verdict.differences else results
    version.tables = ChainMap(_stated_tables(folder, inputs), cast(Any, tables_of(version.results.values())))
    version.figures = _stated_figures(folder, results)
    if not version.delivered:
        raise ValueError("no hour is delivered")
    return version


def _stated_figures(folder: Path, results: Mapping[str, StepResult]) -> dict[str, Figure]:
    """An archive sorts them by their ids. They are put back in the order of calculation."""
    stated: dict[str, Figure] = {}
    for name in (PARAMETERS, FIGURES):
        stated |= _FIGURES.validate_json((folder / name).read_bytes())
    in_order = [figure_id for result in results.values() for figure_id in result.figures if figure_id in stated]
    return {figure_id: stated[figure_id] for figure_id in (*in_order, *stated)}


def _hourly_specs(plant: PlantConfig) -> dict[str, TableSpec]:
    return {spec.name: spec for step in steps_for(plant).values() for spec in step.makes if spec.hourly != "no"}


def _stated_tables(folder: Path, inputs: PlantInputs) -> dict[str, pd.DataFrame]:
    paths = {spec: folder / "results" / f"{name}.csv" for name, spec in _hourly_specs(inputs.plant).items()}
    return {spec.name: _read_table(path, spec) for spec, path in paths.items() if path.is_file()}


def _read_table(path: Path, spec: TableSpec) -> pd.DataFrame:
    """Undoes `as_csv`."""
    table = pd.read_csv(path, dtype="str", keep_default_na=False)
    for column in spec.columns:
        if column.name not in table:
            continue
        cells = table[column.name]
        if column.optional or column.kind == "number":
            cells = cells.mask(cells == "")
        if column.kind == "text":
            table[column.name] = cells.str.replace(r"^'([=+\-@\t\r])", r"\1", regex=True)
        elif column.kind == "flag":
            table[column.name] = cells == "True"
        else:
            table[column.name] = cells.astype(cast(Any, DTYPES[column.kind]))
    hours = pd.to_datetime(table.pop("hour"), utc=True, format="ISO8601")
    return table.set_axis(pd.DatetimeIndex(hours, name="hour").as_unit("us"))
