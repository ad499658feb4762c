"""Publications: the numbered versions of a plant's results, each with all that it was calculated from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any

import pandas as pd
import sqlalchemy as sa

from n2o_pipeline.core.clock import Clock, Span
from n2o_pipeline.core.errors import InputError, StoreError
from n2o_pipeline.core.figures import Figure
from n2o_pipeline.extracts.raw_file import RawFile
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.crediting.part_of_year import PeriodCredits, credits_of_span
from n2o_pipeline.pipeline.inputs import PlantInputs, parsed_plant, parsed_regulations
from n2o_pipeline.pipeline.outcome import Outcome
from n2o_pipeline.pipeline.results import StepResult, figures_of, tables_of
from n2o_pipeline.plant.folder import PLANT_FILE, REGULATIONS_FILE
from n2o_pipeline.plant.regulations import Regulation, on_n2o
from n2o_pipeline.plant.yaml_file import did_you_mean
from n2o_pipeline.store import schema
from n2o_pipeline.store.archive import Archive
from n2o_pipeline.store.database import now_utc
from n2o_pipeline.store.home import Home
from n2o_pipeline.store.move_to_postgres import database_of
from n2o_pipeline.store.step_cache import StoredStepCache


@dataclass
class Publication:
    store: "Store" = field(repr=False)
    id: int
    plant: str
    version: int
    published_utc: datetime
    fingerprint: str
    manifest: dict[str, Any]
    """The hashes of configuration and files, the code's versions, and each step's fingerprint."""
    outcome: Outcome

    @cached_property
    def results(self) -> dict[str, StepResult]:
        results = {}
        for step, fingerprint in self.manifest["steps"].items():
            if not (result := self.store.steps.get(fingerprint)):
                raise StoreError(self.store.database.name, f"the result of {step} is missing", "Restore a backup.")
            results[step] = result
        return results

    @cached_property
    def plant_yaml(self) -> bytes:
        return self.store.archive.checked_path(self.manifest["plant_yaml"], PLANT_FILE).read_bytes()

    @cached_property
    def regulations_yaml(self) -> bytes | None:
        sha256 = self.manifest["regulations_yaml"]
        return sha256 and self.store.archive.checked_path(sha256, REGULATIONS_FILE).read_bytes()

    @cached_property
    def configuration(self) -> PlantConfig:
        return parsed_plant(self.plant_yaml, self.plant)

    def archived_inputs(self) -> PlantInputs:
        hashes, archive = self.manifest["files"], self.store.archive
        files = [
            [RawFile(name, archive.path(hashes[name]), hashes[name]) for name in names]
            for names in self.manifest["sources"]
        ]
        regulations = parsed_regulations(self.regulations_yaml)
        return PlantInputs(
            id=self.plant,
            plant=self.configuration,
            plant_yaml=self.plant_yaml,
            regulations_yaml=self.regulations_yaml,
            all_regulations=regulations,
            files_by_source=files,
            unbound_regulations=tuple(self.manifest.get("unbound_regulations", ())),
        )

    @property
    def clock(self) -> Clock:
        return self.configuration.clock

    @property
    def delivered(self) -> Span:
        return Span(*(datetime.fromisoformat(self.outcome["delivered"][key]) for key in ("start", "end")))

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


class Store:
    def __init__(self, home: Home, create: bool = False) -> None:
        self.home, self.archive, self.database = home, Archive(home), database_of(home, create)
        self.steps = StoredStepCache(self.database)

    def plant_ids(self) -> list[str]:
        query = sa.union(sa.select(schema.publications.c.plant), sa.select(schema.attempts.c.plant))
        return sorted(row["plant"] for row in self.database.rows(query))

    def publication_count(self) -> int:
        return self.database.rows(sa.select(sa.func.count().label("n")).select_from(schema.publications))[0]["n"]

    def latest(self, plant_id: str) -> Publication | None:
        return next(iter(self.publications(plant_id, limit=1)), None)

    def publications(self, plant_id: str, limit: int | None = None, **equal: int) -> list[Publication]:
        """Newest first."""
        query = schema.publications.select().filter_by(plant=plant_id, **equal)
        rows = self.database.rows(query.order_by(schema.publications.c.version.desc()).limit(limit))
        return [Publication(self, **row) for row in rows]

    def publication(self, plant_id: str, version: int | None = None) -> Publication:
        if not (latest := self.latest(plant_id)):
            known = self.plant_ids()
            remedy = f"{did_you_mean(plant_id, known)}The store knows {', '.join(known) or 'no plant'}."
            if plant_id in known:
                remedy = "The plant is blocked; `n2o status` says why."
            raise InputError(str(self.home.path), f"nothing is published for {plant_id!r}", remedy)
        if version is None:
            return latest
        if not 1 <= version <= latest.version:
            raise InputError(plant_id, f"there is no version {version}", f"Give one from 1 to {latest.version}.")
        return self.publications(plant_id, version=version)[0]

    def record_attempt(self, plant_id: str, fingerprint: str, status: str, findings: list[dict[str, Any]]) -> None:
        row = {"plant": plant_id, "fingerprint": fingerprint, "status": status, "findings": findings}
        with self.database.writing() as connection:
            connection.execute(schema.attempts.insert(), row | {"ended_utc": now_utc()})

    def latest_attempt(self, plant_id: str) -> dict[str, Any]:
        query = schema.attempts.select().filter_by(plant=plant_id).order_by(schema.attempts.c.id.desc()).limit(1)
        return next(iter(self.database.rows(query)), {"id": 0, "status": None, "fingerprint": None, "findings": []})

    def seals(self, plant_id: str) -> list[dict[str, Any]]:
        """In time order, each with its restatements, oldest first."""
        seals, restated, published = schema.seals, schema.restatements, schema.publications
        found = self.database.rows(
            sa.select(seals, published.c.version).join(published).where(seals.c.plant == plant_id).order_by("start_utc")
        )
        later = self.database.rows(
            sa.select(restated, published.c.version, published.c.published_utc)
            .join(published, published.c.id == restated.c.publication_id)
            .where(published.c.plant == plant_id)
            .order_by(restated.c.id)
        )
        return [seal | {"restatements": [row for row in later if row["seal_id"] == seal["id"]]} for seal in found]
