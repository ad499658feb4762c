"""Publishes a plant's results in one transaction, with the restatements that they cause, and records the projects."""

import hashlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from n2o_pipeline import __version__
from n2o_pipeline.core.clock import Clock
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.evidence.period import period_of_seal, totals
from n2o_pipeline.methodologies.crediting.part_of_year import credits_of_span
from n2o_pipeline.operations.changes import changes
from n2o_pipeline.operations.history import yearly_tonnes
from n2o_pipeline.pipeline.inputs import PlantInputs
from n2o_pipeline.pipeline.outcome import Outcome, outcome_of
from n2o_pipeline.pipeline.results import StepResult, figures_of, tables_of
from n2o_pipeline.plant.projects import load_projects
from n2o_pipeline.store import schema
from n2o_pipeline.store.authorship import authorship_now
from n2o_pipeline.store.database import now_utc
from n2o_pipeline.store.publication import Publication, PublicationManifest
from n2o_pipeline.store.sql_rows import sql_rows_of, write_rows
from n2o_pipeline.store.store import Seal, Store

NOISE_TCO2E = 1e-6


def fingerprint_of(inputs: PlantInputs) -> str:
    return hash_of(inputs.manifest())


def publish(
    store: Store,
    inputs: PlantInputs,
    results: Mapping[str, StepResult],
    *,
    inputs_folder: Path | None = None,
    who: str | None = None,
    why: str | None = None,
    before_commit: Callable[[], None] = lambda: None,
) -> Publication:
    """The caller holds the plant's lock, and has archived the inputs. `who` and `why` default to the environment's."""
    if inputs_folder:
        store.record_inputs(inputs.id, inputs_folder)
    latest = store.latest(inputs.id)
    fingerprint = fingerprint_of(inputs)
    if latest and latest.fingerprint == fingerprint:
        return latest

    row: dict[str, Any] = {
        "plant": inputs.id,
        "version": latest.version + 1 if latest else 1,
        "published_utc": now_utc(),
        "fingerprint": fingerprint,
        "manifest": _manifest(inputs, results),
        "outcome": outcome_of(results, inputs),
    }
    authorship = authorship_now(inputs_folder, inputs.id, inputs.file_hashes, who=who, why=why)
    restatements = restatements_by(results, row["outcome"], inputs.plant.clock, store.seals(inputs.id))
    cause = ""
    if latest and any(restatements.values()):
        cause = "; ".join(changes(latest.manifest, latest.configuration, inputs.manifest(), inputs.plant))
    sql_rows = sql_rows_of(inputs.id, tables_of(results.values()))
    with store.database.writing() as connection:
        publication_id = connection.execute(schema.publications.insert().returning(schema.publications.c.id), row).one()
        link = {"publication_id": publication_id.id}
        connection.execute(schema.publication_authors.insert(), {**authorship, **link})
        write_rows(connection, publication_id.id, sql_rows)
        for table, rows in restatements.items():
            for restatement in rows:
                connection.execute(table.insert(), restatement | link | {"cause": cause})
        before_commit()
    return Publication(store.archive, store.steps, publication_id.id, **row)


def _manifest(inputs: PlantInputs, results: Mapping[str, StepResult]) -> PublicationManifest:
    regulations = inputs.regulations_yaml
    return {
        **inputs.manifest(),
        "release": __version__,
        "regulations_yaml": None if regulations is None else hashlib.sha256(regulations).hexdigest(),
        "steps": {name: result.fingerprint for name, result in results.items()},
    }


def restatements_by(
    results: Mapping[str, StepResult], outcome: Outcome, clock: Clock, seals: list[Seal]
) -> dict[sa.Table, list[dict[str, Any]]]:
    """By table, a row for each sealed figure that these results change."""
    return {
        schema.restatements: _restated_credits(seals, clock, results),
        schema.restated_years: _restated_emissions(seals, outcome),
    }


def _restated_credits(seals: list[Seal], clock: Clock, results: Mapping[str, StepResult]) -> list[dict[str, Any]]:
    seals = [seal for seal in seals if seal["claims_credits"]]
    if not seals:
        return []
    tables = tables_of(results.values())
    figures = figures_of(results.values())
    rows = []
    for seal in seals:
        before = seal["restatements"][-1] if seal["restatements"] else seal
        now = totals(credits_of_span(tables, figures, period_of_seal(seal).span(clock)))
        moved_tco2e = abs(now["reductions_tco2e"] - before["reductions_tco2e"])
        if now["credits"] != before["credits"] or moved_tco2e > NOISE_TCO2E:
            rows.append({**now, "seal_id": seal["id"]})
    return rows


def _restated_emissions(seals: list[Seal], outcome: Outcome) -> list[dict[str, Any]]:
    tonnes = yearly_tonnes(outcome.get("emissions", []))
    rows = []
    for seal in seals:
        for year in seal["emissions"]:
            before = year["restatements"][-1] if year["restatements"] else year
            n2o_t, co2e_t = tonnes.get((year["year"], year["regime"]), (None, None))
            if (n2o_t, co2e_t) != (before["n2o_t"], before["co2e_t"]):
                which = {"seal_id": seal["id"], "year": year["year"], "regime": year["regime"]}
                rows.append(which | {"n2o_t": n2o_t, "co2e_t": co2e_t})
    return rows


def record_projects(store: Store, inputs_folder: Path) -> bool:
    """Notes each project's lines for the SQL models, apart from any plant's version. True if they changed.

    A projects.yaml that cannot be used raises, and the last list stands.
    """
    lines = set()
    for project in load_projects(inputs_folder).projects:
        lines |= {(project.id, project.title, plant_id) for plant_id in project.plants}
    with store.database.writing() as connection:
        if lines == _latest_lines(connection):
            return False
        new_list = schema.project_lists.insert().returning(schema.project_lists.c.id)
        list_id = connection.scalar(new_list, {"recorded_utc": now_utc()})
        for project_id, title, plant_id in sorted(lines):
            row = {"list_id": list_id, "project": project_id, "title": title, "plant": plant_id}
            connection.execute(schema.project_plants.insert(), row)
    return True


def _latest_lines(connection: sa.Connection) -> set[tuple[str, str, str]]:
    columns = schema.project_plants.c
    latest_list = sa.select(sa.func.max(schema.project_lists.c.id)).scalar_subquery()
    query = sa.select(columns.project, columns.title, columns.plant).where(columns.list_id == latest_list)
    return {(row.project, row.title, row.plant) for row in connection.execute(query)}
