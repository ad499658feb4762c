"""Publishes a plant's results in one transaction, with the restatements that they cause."""

import hashlib
from collections.abc import Iterator, Mapping
from typing import Any

from n2o_pipeline.audit.period import Period, totals
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.methodologies.crediting.part_of_year import credits_of_span
from n2o_pipeline.operations.changes import changes
from n2o_pipeline.pipeline.inputs import PlantInputs
from n2o_pipeline.pipeline.outcome import outcome_of
from n2o_pipeline.pipeline.results import StepResult, figures_of, tables_of
from n2o_pipeline.store import schema
from n2o_pipeline.store.database import now_utc
from n2o_pipeline.store.sql_rows import TABLES, write_rows
from n2o_pipeline.store.store import Publication, Store

NOISE_TCO2E = 1e-6


def manifest_of(inputs: PlantInputs) -> dict[str, Any]:
    return dict(inputs.manifest())


def fingerprint_of(inputs: PlantInputs) -> str:
    return hash_of(manifest_of(inputs))


def publish(store: Store, inputs: PlantInputs, results: Mapping[str, StepResult]) -> Publication:
    """The caller holds the plant's lock, and has archived the inputs."""
    latest, fingerprint = store.latest(inputs.id), fingerprint_of(inputs)
    if latest and latest.fingerprint == fingerprint:
        return latest
    regulations = inputs.regulations_yaml
    manifest = manifest_of(inputs) | {
        "regulations_yaml": regulations and hashlib.sha256(regulations).hexdigest(),
        "steps": {name: result.fingerprint for name, result in results.items()},
    }
    row: dict[str, Any] = {
        "plant": inputs.id,
        "version": latest.version + 1 if latest else 1,
        "published_utc": now_utc(),
        "fingerprint": fingerprint,
        "manifest": manifest,
        "outcome": outcome_of(results, inputs),
    }
    restatements = list(_restatements(store, inputs, manifest, results)) if latest else []
    # Loaded before the transaction: SQLite may not let a second connection read during a large write.
    all_tables = tables_of(results.values())
    tables = {name: all_tables[name] for name in TABLES if name in all_tables}
    with store.database.writing() as connection:
        publication_id = (
            connection.execute(schema.publications.insert().returning(schema.publications.c.id), row).one().id
        )
        write_rows(connection, publication_id, inputs.id, tables)
        for restatement in restatements:
            connection.execute(schema.restatements.insert(), restatement | {"publication_id": publication_id})
    return Publication(store, publication_id, **row)


def _restatements(
    store: Store, inputs: PlantInputs, manifest: dict[str, Any], results: Mapping[str, StepResult]
) -> Iterator[dict[str, Any]]:
    for seal in store.seals(inputs.id):
        span = Period(seal["first_day"], seal["last_day"]).span(inputs.plant.clock)
        now = totals(credits_of_span(tables_of(results.values()), figures_of(results.values()), span))
        before = [seal, *seal["restatements"]][-1]
        if any(abs(now[key] - before[key]) > NOISE_TCO2E for key in now):
            previous = store.publication(inputs.id)
            cause = changes(previous.manifest, previous.configuration, manifest, inputs.plant)
            yield now | {"seal_id": seal["id"], "cause": "; ".join(cause)}
