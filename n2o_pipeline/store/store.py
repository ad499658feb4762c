"""A home's publications, attempts, input folders and seals. Times are in UTC, without a zone."""

import os
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path
from typing import Any, Literal, TypedDict, cast

import sqlalchemy as sa

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.findings import FindingJson
from n2o_pipeline.plant.yaml_file import did_you_mean
from n2o_pipeline.store import schema, seal_notes
from n2o_pipeline.store.archive import Archive
from n2o_pipeline.store.authorship import Authorship
from n2o_pipeline.store.database import now_utc
from n2o_pipeline.store.home import Home
from n2o_pipeline.store.move_to_postgres import database_of
from n2o_pipeline.store.publication import Publication
from n2o_pipeline.store.step_cache import StoredStepCache


class Attempt(TypedDict):
    """How a run ended for one plant. Before the first run, the id is 0 and the status None."""

    id: int
    status: Literal["ok", "blocked"] | None
    fingerprint: str | None
    findings: list[FindingJson]


class Totals(TypedDict):
    credits: int
    reductions_tco2e: float


class Restatement(Totals):
    """What a later version gives for a sealed period."""

    version: int
    published_utc: datetime
    cause: str


class YearRestatement(TypedDict):
    """What a later version gives for a sealed year's emissions. They are None if it no longer reports the year."""

    version: int
    published_utc: datetime
    n2o_t: float | None
    co2e_t: int | None
    cause: str


class SealedYear(TypedDict):
    """The emissions of a calendar year, over all of a regime's reports in it."""

    year: int
    regime: str
    n2o_t: float
    co2e_t: int
    restatements: list[YearRestatement]
    """Oldest first."""


class Seal(Totals, Authorship):
    id: int
    plant: str
    publication_id: int
    version: int
    sealed_utc: datetime
    first_day: date
    last_day: date
    start_utc: datetime
    end_utc: datetime
    evidence_sha256: str
    signature: str | None
    """The Ed25519 signature of the 32 bytes of `evidence_sha256`, in hexadecimal."""
    public_key: str | None
    """The signer's, as 32 bytes in hexadecimal."""
    restatements: list[Restatement]
    """Oldest first."""
    claims_credits: bool
    """False if it seals emissions alone."""
    emissions: list[SealedYear]
    deductions: dict[int, int]
    """By the id of an earlier seal, the credits that this one's request gave up for it."""
    deducted_later: int
    """The credits that later seals gave up for this one."""


_OF_THIS_STORE = ("id", "publication_id", "version", "restatements", "deducted_later")


def insert_seal(connection: sa.Connection, seal: Mapping[str, Any]) -> int:
    """Of the fields of a `Seal`, it needs neither `id`, `version`, `restatements` nor `deducted_later`."""

    def own_fields(table: sa.Table, fields: Mapping[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in fields.items() if name in table.c and name != "id"}

    seal_id = connection.execute(schema.seals.insert().returning(schema.seals.c.id), own_fields(schema.seals, seal))
    link = {"seal_id": seal_id.scalar_one()}
    # The first release recorded no author.
    if seal["who"]:
        connection.execute(schema.seal_authors.insert(), own_fields(schema.seal_authors, seal) | link)
    for year in seal["emissions"]:
        row = own_fields(schema.sealed_years, year) | {"with_credits": seal["claims_credits"]}
        connection.execute(schema.sealed_years.insert(), row | link)
    for earlier_id, credits in seal["deductions"].items():
        connection.execute(schema.seal_deductions.insert(), {"earlier_seal_id": earlier_id, "credits": credits} | link)
    return link["seal_id"]


class Store:
    def __init__(self, home: Home, create: bool = False) -> None:
        self.home = home
        self.archive = Archive(home)
        self.database = database_of(home, create)
        self.steps = StoredStepCache(self.database)
        # A seal may be from an earlier release, or its command may have been killed. An auditor's home is read-only.
        with suppress(OSError):
            self.note_seals()

    def plant_ids(self) -> list[str]:
        query = sa.union(sa.select(schema.publications.c.plant), sa.select(schema.attempts.c.plant))
        return sorted(row["plant"] for row in self.database.rows(query))

    def publication_count(self) -> int:
        return self.database.value(sa.select(sa.func.count()).select_from(schema.publications))

    def latest(self, plant_id: str) -> Publication | None:
        return next(iter(self.publications(plant_id, limit=1)), None)

    def latest_version(self, plant_id: str) -> int | None:
        return self.database.value(sa.select(sa.func.max(schema.publications.c.version)).filter_by(plant=plant_id))

    def version_of_inputs(self, plant_id: str, fingerprint_start: str) -> int | None:
        """The latest that was calculated from them."""
        columns = schema.publications.c
        is_of_them = columns.fingerprint.startswith(fingerprint_start, autoescape=True)
        return self.database.value(sa.select(sa.func.max(columns.version)).where(columns.plant == plant_id, is_of_them))

    def publications(self, plant_id: str, limit: int | None = None, version: int | None = None) -> list[Publication]:
        """Newest first."""
        query = schema.publications.select().filter_by(plant=plant_id)
        if version is not None:
            query = query.filter_by(version=version)
        rows = self.database.rows(query.order_by(schema.publications.c.version.desc()).limit(limit))
        return [Publication(self.archive, self.steps, **row) for row in rows]

    def publication(self, plant_id: str, version: int | None = None) -> Publication:
        latest = self.latest(plant_id)
        if latest is None:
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

    def record_inputs(self, plant_id: str, inputs_folder: Path) -> None:
        """Notes where a run found the plant, so that `seal` and `status` can look there again."""
        folder = inputs_folder.resolve()
        if self._recorded_folder(plant_id) != folder:
            row = {"plant": plant_id, "recorded_utc": now_utc(), "path": os.fsencode(folder)}
            with self.database.writing() as connection:
                connection.execute(schema.input_folders.insert(), row)
        self.home.remember(folder)

    def inputs_folder(self, plant_id: str) -> Path | None:
        """That of the plant's latest run. Where none is recorded, the one that is noted for the whole home."""
        return self._recorded_folder(plant_id) or self.home.inputs

    def _recorded_folder(self, plant_id: str) -> Path | None:
        columns = schema.input_folders.c
        path = self.database.value(
            sa.select(columns.path).where(columns.plant == plant_id).order_by(columns.id.desc()).limit(1)
        )
        return Path(os.fsdecode(path)) if path else None

    def record_attempt(self, plant_id: str, fingerprint: str, status: str, findings: list[FindingJson]) -> None:
        row = {"plant": plant_id, "fingerprint": fingerprint, "status": status, "findings": findings}
        with self.database.writing() as connection:
            connection.execute(schema.attempts.insert().values(ended_utc=now_utc()), row)

    def latest_attempt(self, plant_id: str) -> Attempt:
        query = schema.attempts.select().filter_by(plant=plant_id).order_by(schema.attempts.c.id.desc()).limit(1)
        rows = self.database.rows(query)
        if not rows:
            return Attempt(id=0, status=None, fingerprint=None, findings=[])
        return cast(Attempt, rows[0])

    def latest_block(self, plant_id: str) -> int | None:
        """The id of the latest attempt that was blocked."""
        query = sa.select(sa.func.max(schema.attempts.c.id)).filter_by(plant=plant_id, status="blocked")
        return self.database.value(query)

    def seals(self, plant_id: str | None = None) -> list[Seal]:
        """One plant's, or all. They are in time order."""
        authors = [column for column in schema.seal_authors.c if column.name != "seal_id"]
        query = (
            sa.select(schema.seals, schema.publications.c.version, *authors)
            .join_from(schema.seals, schema.publications)
            .outerjoin_from(schema.seals, schema.seal_authors)
            .order_by(schema.seals.c.start_utc, schema.seals.c.id)
        )
        if plant_id is not None:
            query = query.where(schema.seals.c.plant == plant_id)
        rows = self.database.rows(query)
        if not rows:
            return []
        restatements = self._restatements([row["id"] for row in rows])
        seals = {}
        for row in rows:
            row |= {"restatements": restatements[row["id"]], "claims_credits": True}
            row |= {"emissions": [], "deductions": {}, "deducted_later": 0}
            seals[row["id"]] = cast(Seal, row)
        self._add_emissions(seals)
        self._add_deductions(seals)
        return list(seals.values())

    def note_seals(self) -> None:
        """Gives the home its own note of each seal that has none."""
        seals = {seal["id"]: seal for seal in self.seals()}
        for seal in seals.values():
            if seal_notes.is_noted(self.home, seal):
                continue
            sealed = self.publication(seal["plant"], seal["version"])
            note = {key: value for key, value in seal.items() if key not in _OF_THIS_STORE}
            note["deductions"] = {seal_notes.name_of(seals[key]): value for key, value in seal["deductions"].items()}
            seal_notes.write_note(self.home, note | {"fingerprint": sealed.fingerprint, "manifest": sealed.manifest})

    def lost_seals(self) -> list[seal_notes.SealNote]:
        """Those that the home has noted, and this store lacks."""
        # A seal is noted after it is stored, so one that is being made is not taken for lost in this order.
        noted = seal_notes.names_in(self.home)
        if not noted:
            return []
        return seal_notes.read_notes(self.home, noted - {seal_notes.name_of(seal) for seal in self.seals()})

    def warning_of_lost_seals(self) -> str | None:
        lost = "; ".join(map(seal_notes.text_of, self.lost_seals()))
        return f"The store lacks what this home has sealed: {lost}. {seal_notes.HOW_TO_RECOVER}" if lost else None

    def credit_seals(self, plant_id: str | None = None) -> list[Seal]:
        return [seal for seal in self.seals(plant_id) if seal["claims_credits"]]

    def _add_emissions(self, seals: dict[int, Seal]) -> None:
        sealed = schema.sealed_years.c
        query = schema.sealed_years.select().where(sealed.seal_id.in_(seals)).order_by(sealed.year, sealed.regime)
        years = {}
        for row in self.database.rows(query):
            seal = seals[row.pop("seal_id")]
            seal["claims_credits"] = row.pop("with_credits")
            year = cast(SealedYear, row | {"restatements": []})
            seal["emissions"].append(year)
            years[seal["id"], year["year"], year["regime"]] = year

        restated = schema.restated_years.c
        published = schema.publications.c
        query = (
            sa.select(restated.seal_id, restated.year, restated.regime, published.version, published.published_utc)
            .add_columns(restated.n2o_t, restated.co2e_t, restated.cause)
            .join_from(schema.restated_years, schema.publications)
            .where(restated.seal_id.in_(seals))
            .order_by(published.version)
        )
        for row in self.database.rows(query):
            year = years[row.pop("seal_id"), row.pop("year"), row.pop("regime")]
            year["restatements"].append(cast(YearRestatement, row))

    def _add_deductions(self, seals: dict[int, Seal]) -> None:
        for row in self.database.rows(schema.seal_deductions.select()):
            if row["seal_id"] in seals:
                seals[row["seal_id"]]["deductions"][row["earlier_seal_id"]] = row["credits"]
            if row["earlier_seal_id"] in seals:
                seals[row["earlier_seal_id"]]["deducted_later"] += row["credits"]

    def _restatements(self, seal_ids: list[int]) -> dict[int, list[Restatement]]:
        restated = schema.restatements.c
        published = schema.publications.c
        query = (
            sa.select(restated.seal_id, published.version, published.published_utc)
            .add_columns(restated.credits, restated.reductions_tco2e, restated.cause)
            .join_from(schema.restatements, schema.publications)
            .where(restated.seal_id.in_(seal_ids))
            .order_by(restated.id)
        )
        by_seal: dict[int, list[Restatement]] = {seal_id: [] for seal_id in seal_ids}
        for row in self.database.rows(query):
            by_seal[row.pop("seal_id")].append(cast(Restatement, row))
        return by_seal
