"""`n2o run`. It starts Dagster only if something is out of date."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from n2o_pipeline.core import progress
from n2o_pipeline.core.errors import InputError, UserError
from n2o_pipeline.core.files import written_whole
from n2o_pipeline.core.findings import FindingJson
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.operations import notifications
from n2o_pipeline.operations.changes import what_changed
from n2o_pipeline.operations.publishing import record_projects
from n2o_pipeline.operations.restatements import ChangedSeal, changed_seals
from n2o_pipeline.operations.run_locks import RUN_LOCK
from n2o_pipeline.operations.shapes import configuration_of, shape_of
from n2o_pipeline.operations.workspace import BLOCKED, OK, PlantRun, Workspace
from n2o_pipeline.pipeline.inputs import regulations_without_plant
from n2o_pipeline.store.sqlite_files import state_at_rest
from n2o_pipeline.warehouse.models import assertions, create_views, first_rows, models

_PASSED_NOTE = "assertions-passed.txt"


@dataclass
class RunSummary:
    plants: dict[str, dict[str, Any]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    unchanged: list[str] = field(default_factory=list)
    changes: dict[str, str] = field(default_factory=dict)
    """By plant, how the figures differ from those of its last version."""
    earlier_findings: dict[str, list[FindingJson]] = field(default_factory=dict)
    """By plant, those of that version."""
    changed_seals: dict[str, list[ChangedSeal]] = field(default_factory=dict)
    """By plant, whether this run changed them or an earlier one did."""
    failed_assertions: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    """Failures that say nothing about a plant's data, such as a full disk."""


@dataclass
class FleetFailures:
    """Why each part of Dagster's work failed. The text is empty if it did not."""

    of_plants: dict[str, str]
    of_sql: str
    ran_on_workers: bool


RunFleet = Callable[[Workspace, Sequence[str]], FleetFailures]


def credit_all(workspace: Workspace, chosen: tuple[str, ...], run_fleet: RunFleet) -> RunSummary:
    found = workspace.plants(chosen)
    summary = RunSummary(notes=regulations_without_plant(workspace.folder))
    if found.problem:
        summary.errors.append(found.problem)
    store = workspace.store
    with store.home.locked(RUN_LOCK, lambda: progress.show("Waiting for another run on this home")):
        earlier_attempts = {plant_id: store.latest_attempt(plant_id)["id"] for plant_id in found.ids}
        due = _plants_due(workspace, found.ids, summary)
        try:
            record_projects(store, workspace.inputs)
        except InputError as error:
            summary.errors.append(str(error))

        earlier_versions = {plant_id: store.latest(plant_id) for plant_id in due}
        failures = FleetFailures({}, "", ran_on_workers=False)
        if due or _failed_assertions(workspace):
            failures = run_fleet(workspace, due)
            summary.failed_assertions = _assertions_after_run(workspace, failures.of_sql)
        for plant_id in found.ids:
            run = PlantRun(workspace, plant_id)
            problem = _unfinished(run, earlier_attempts[plant_id], failures)
            if problem:
                summary.errors.append(f"{plant_id}: {problem}")
                summary.plants[plant_id] = {"status": BLOCKED, "years": [], "findings": [], "error": problem}
            else:
                summary.plants[plant_id] = run.outcome()
            summary.changed_seals[plant_id] = changed_seals(store, plant_id)
            earlier = earlier_versions.get(plant_id)
            if earlier and summary.plants[plant_id]["status"] == OK:
                summary.changes[plant_id] = what_changed(earlier, store.publication(plant_id))
                summary.earlier_findings[plant_id] = earlier.outcome["findings"]
    if warning := store.warning_of_lost_seals():
        summary.notes.append(warning)
    if notifications.addresses():
        _notify(workspace, summary)
    return summary


def _plants_due(workspace: Workspace, plant_ids: list[str], summary: RunSummary) -> list[str]:
    due = []
    for plant_id in plant_ids:
        progress.show(f"{plant_id}: archiving")
        run = PlantRun(workspace, plant_id)
        try:
            configuration_of(workspace, plant_id)
        except InputError as error:
            # It has never had a usable plant.yaml, so it has no assets that could show this.
            run.record_unusable(error)
            continue
        if shape_of(workspace.home, plant_id) and _is_credited(run):
            run.record_inputs()
            summary.unchanged.append(plant_id)
        else:
            due.append(plant_id)
    return due


def _is_credited(run: PlantRun) -> bool:
    try:
        return run.is_credited()
    except InputError:
        return False


def _asserted_state(workspace: Workspace) -> str | None:
    """The assertions read every plant's whole ledger, and give the same answer while this is the same."""
    state = state_at_rest(workspace.home)
    return state and hash_of(state, [file.query for file in (*models().values(), *assertions())])


def _note_passed(workspace: Workspace, state: str | None) -> None:
    if state:
        with suppress(OSError), written_whole(workspace.home.cache / _PASSED_NOTE) as file:
            file.write(state.encode())


def _failed_assertions(workspace: Workspace) -> list[str]:
    create_views(workspace.store.database)
    state = _asserted_state(workspace)
    with suppress(OSError):
        if state and (workspace.home.cache / _PASSED_NOTE).read_bytes() == state.encode():
            return []
    failed = [file.name for file, rows in first_rows(workspace.store.database, assertions(), 1).items() if rows]
    if not failed:
        _note_passed(workspace, state)
    return failed


def _unfinished(run: PlantRun, earlier_attempt: int, failures: FleetFailures) -> str | None:
    """Why the store has no verdict on the present inputs, or why Dagster could not record a good one."""
    failure = failures.of_plants.get(run.plant_id)
    if failure == "" and failures.ran_on_workers and not _is_credited(run):
        return "its results are of other inputs or code. Give the workers this version, and run again."
    if not failure:
        return None
    attempt = run.store.latest_attempt(run.plant_id)
    if attempt["id"] == earlier_attempt:
        return f"{failure.rstrip('.')}. Its earlier results stand."
    return failure if attempt["status"] == OK else None


def _assertions_after_run(workspace: Workspace, failure: str) -> list[str]:
    """Those that fail. Any other failure of the SQL models is an error."""
    if not failure:
        _note_passed(workspace, _asserted_state(workspace))
        return []
    if failed := _failed_assertions(workspace):
        return failed
    remedy = "The credits are stored. Put this right, check the free space, and run again."
    raise UserError("The SQL models", failure, remedy)


def _notify(workspace: Workspace, summary: RunSummary) -> None:
    store = workspace.store
    notices = [notice for plant_id in summary.plants for notice in notifications.plant_notices(store, plant_id)]
    problems = [*summary.errors, *(f"The SQL assertion {name} fails." for name in summary.failed_assertions)]
    for problem in problems:
        # The same failure is a new event once anything has been published in between.
        event = hash_of(problem, store.publication_count())
        notices.append(notifications.Notification(event, "`n2o run` failed", problem))
    summary.notes += notifications.send(workspace.home, notices)
