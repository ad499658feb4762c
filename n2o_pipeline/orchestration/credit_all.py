"""`n2o run`. It starts Dagster only if something is out of date."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.operations.workspace import BLOCKED, OK, PlantRun, Workspace
from n2o_pipeline.pipeline.inputs import regulations_without_plant
from n2o_pipeline.warehouse.models import sql_version

SQL = ""
"""The receipt of the SQL models, under a name that no plant can have."""


@dataclass
class RunSummary:
    plants: dict[str, dict[str, Any]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    unchanged: list[str] = field(default_factory=list)
    failed_assertions: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    """Failures that say nothing about a plant's data, such as a full disk."""


def _receipt(workspace: Workspace, name: str) -> Path:
    """Says what Dagster has recorded. It goes if that history does, with Dagster's folder or its database."""
    folder = workspace.home.dagster / "receipts"
    folder.mkdir(parents=True, exist_ok=True)
    database = workspace.store.database
    return folder / hash_of(name, None if database.is_sqlite else database.name)[:16]


def _holds(receipt: Path, state: str) -> bool:
    return receipt.is_file() and receipt.read_bytes() == state.encode()


def _is_up_to_date(run: PlantRun) -> bool:
    try:
        fingerprint = run.fingerprint
    except InputError as error:
        run.record_unusable(error)
        return False
    succeeded = run.store.latest_attempt(run.plant_id)["status"] == OK
    return succeeded and run.is_published() and _holds(_receipt(run.workspace, run.plant_id), fingerprint)


def credit_all(workspace: Workspace, chosen: tuple[str, ...], progress: Callable[[str], object]) -> RunSummary:
    plant_ids = workspace.folder.plant_ids(chosen)
    summary = RunSummary(notes=regulations_without_plant(workspace.folder))
    store = workspace.store
    with store.home.locked("run", lambda: progress("Waiting for another run on this home")):
        store.home.remember(workspace.inputs)
        attempts = {plant_id: store.latest_attempt(plant_id)["id"] for plant_id in plant_ids}
        for plant_id in plant_ids:
            progress(f"{plant_id}: archiving")
            if _is_up_to_date(PlantRun(workspace, plant_id)):
                summary.unchanged.append(plant_id)
        due = [plant_id for plant_id in plant_ids if plant_id not in summary.unchanged]
        if due or not _holds(_receipt(workspace, SQL), _sql_state(workspace)):
            failures = _through_dagster(workspace, due, summary, progress)
        for plant_id in plant_ids:
            run = PlantRun(workspace, plant_id)
            if plant_id in due and (problem := _unfinished(run, attempts[plant_id], failures.get(plant_id, ""))):
                summary.errors.append(f"{plant_id}: {problem}")
                summary.plants[plant_id] = {"status": BLOCKED, "years": [], "findings": [], "error": problem}
            else:
                summary.plants[plant_id] = run.outcome()
    return summary


def _unfinished(run: PlantRun, earlier_attempt: int, failure: str) -> str | None:
    """Why the store has no verdict on the present inputs. If it has a good one, this writes the receipt."""
    attempt = run.store.latest_attempt(run.plant_id)
    if attempt["id"] == earlier_attempt:
        return f"{failure.rstrip('.')}. Its earlier results stand."
    if attempt["status"] == OK:
        if attempt["fingerprint"] != run.fingerprint:
            return "its results are of other inputs or code. Run again, and give any workers the same --inputs."
        _receipt(run.workspace, run.plant_id).write_text(run.fingerprint)
    return None


def _sql_state(workspace: Workspace) -> str:
    return hash_of(sql_version(), workspace.store.database.name, workspace.store.publication_count())


def _through_dagster(
    workspace: Workspace, due: list[str], summary: RunSummary, progress: Callable[[str], object]
) -> dict[str, str]:
    progress("Starting Dagster")
    from n2o_pipeline.orchestration.instance import storage_failures_explained
    from n2o_pipeline.orchestration.runner import Runner

    with storage_failures_explained():
        runner = Runner(workspace, progress)
        runner.close_dead_runs()
        failures = runner.credit(due)
        if not _holds(_receipt(workspace, SQL), state := _sql_state(workspace)):
            summary.failed_assertions = runner.refresh_sql()
            if not summary.failed_assertions:
                _receipt(workspace, SQL).write_text(state)
    return failures
