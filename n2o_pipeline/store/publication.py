"""A publication: one numbered version of a plant's results, with all that it was calculated from."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import cast

import pandas as pd

from n2o_pipeline import releases
from n2o_pipeline.core.clock import Clock, Span
from n2o_pipeline.core.errors import StoreError
from n2o_pipeline.core.figures import Figure
from n2o_pipeline.extracts.raw_file import RawFile
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.crediting.part_of_year import PeriodCredits, credits_of_span
from n2o_pipeline.pipeline.configuration import Logs, archived_logs, plant_with_logs
from n2o_pipeline.pipeline.inputs import InputsManifest, PlantInputs, parsed_regulations
from n2o_pipeline.pipeline.outcome import Outcome
from n2o_pipeline.pipeline.results import StepResult, figures_of, tables_of
from n2o_pipeline.plant.folder import PLANT_FILE, REGULATIONS_FILE
from n2o_pipeline.plant.regulations import Regulation, on_n2o
from n2o_pipeline.store import schema
from n2o_pipeline.store.archive import Archive
from n2o_pipeline.store.authorship import Authorship
from n2o_pipeline.store.sqlite_files import DAMAGED
from n2o_pipeline.store.step_cache import StoredStepCache


class PublicationManifest(InputsManifest):
    """All that a publication was calculated from."""

    release: str
    """That of n2o-pipeline which stored it."""
    regulations_yaml: str | None
    steps: dict[str, str]
    """Each step's fingerprint."""


@dataclass
class Publication:
    archive: Archive = field(repr=False)
    steps: StoredStepCache = field(repr=False)
    id: int
    plant: str
    version: int
    published_utc: datetime
    fingerprint: str
    manifest: PublicationManifest
    outcome: Outcome

    def __post_init__(self) -> None:
        self.manifest = releases.completed_manifest(self.manifest)

    @cached_property
    def results(self) -> dict[str, StepResult]:
        results = {}
        for step, fingerprint in self.manifest["steps"].items():
            result = self.steps.get(fingerprint)
            if result is None:
                raise StoreError(self.steps.database.name, f"the result of {step} is missing", DAMAGED)
            results[step] = result
        return results

    def with_results(self, results: Mapping[str, StepResult]) -> "Publication":
        """A copy that takes its steps' results from the calculation that made them."""
        copy = replace(self)
        copy.results = dict(results)
        return copy

    @cached_property
    def authorship(self) -> Authorship:
        rows = self.steps.database.rows(schema.publication_authors.select().filter_by(publication_id=self.id))
        row = rows[0] if rows else {}
        return cast(Authorship, {key: row.get(key) for key in Authorship.__annotations__})

    @cached_property
    def plant_yaml(self) -> bytes:
        return self.archive.checked_path(self.manifest["plant_yaml"], PLANT_FILE).read_bytes()

    @cached_property
    def regulations_yaml(self) -> bytes | None:
        sha256 = self.manifest["regulations_yaml"]
        if sha256 is None:
            return None
        return self.archive.checked_path(sha256, REGULATIONS_FILE).read_bytes()

    @cached_property
    def _with_logs(self) -> tuple[PlantConfig, Logs]:
        find = archived_logs(self.manifest.get("logs", {}), self.archive.checked_path)
        return plant_with_logs(self.plant_yaml, self.plant, find)

    @cached_property
    def configuration(self) -> PlantConfig:
        return self._with_logs[0]

    def archived_inputs(self) -> PlantInputs:
        hashes = self.manifest["files"]
        files = {name: RawFile(name, self.archive.path(sha256), sha256) for name, sha256 in hashes.items()}
        return PlantInputs(
            id=self.plant,
            plant=self.configuration,
            plant_yaml=self.plant_yaml,
            regulations_yaml=self.regulations_yaml,
            all_regulations=parsed_regulations(self.regulations_yaml),
            files_by_source=[[files[name] for name in names] for names in self.manifest["sources"]],
            unbound_regulations=tuple(self.manifest["unbound_regulations"]),
            logs=self._with_logs[1],
        )

    @property
    def clock(self) -> Clock:
        return self.configuration.clock

    @property
    def delivered(self) -> Span:
        delivered = self.outcome["delivered"]
        return Span(datetime.fromisoformat(delivered["start"]), datetime.fromisoformat(delivered["end"]))

    @cached_property
    def regulations(self) -> tuple[Regulation, ...]:
        return on_n2o(parsed_regulations(self.regulations_yaml).of(self.configuration.jurisdiction))

    @cached_property
    def figures(self) -> dict[str, Figure]:
        return figures_of(self.results.values())

    @cached_property
    def tables(self) -> Mapping[str, pd.DataFrame]:
        return tables_of(self.results.values())

    def credits_in(self, span: Span) -> PeriodCredits:
        return credits_of_span(self.tables, self.figures, span)
