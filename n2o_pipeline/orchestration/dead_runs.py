"""Closes the runs whose process has died, so that they free their slots, and tries them again."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

import dagster as dg

from n2o_pipeline.operations import notifications, run_locks
from n2o_pipeline.orchestration.alerts import failure_notice
from n2o_pipeline.orchestration.fleet import FLEET_JOB
from n2o_pipeline.orchestration.settings import COMMAND, LAUNCHED_BY_TAG, MOST_RETRIES
from n2o_pipeline.store.home import Home

GraphQl = Callable[[str, dict[str, Any]], dict[str, Any]]
_UNFINISHED = [dg.DagsterRunStatus.STARTING, dg.DagsterRunStatus.STARTED, dg.DagsterRunStatus.CANCELING]
_CLOSE = """mutation($run: String!) {
  result: terminateRun(runId: $run, terminatePolicy: MARK_AS_CANCELED_IMMEDIATELY) { __typename }
}"""
_REPEAT = """mutation($run: String!) {
  result: launchRunReexecution(reexecutionParams: {parentRunId: $run, strategy: ALL_STEPS}) { __typename }
}"""


def dead_runs(home: Home, instance: dg.DagsterInstance, service_start: datetime) -> list[dg.DagsterRun]:
    records = instance.get_run_records(dg.RunsFilter(statuses=_UNFINISHED))
    workers = run_locks.workers(home)
    dead = []
    for record in records:
        run = record.dagster_run
        own_workers = [worker for worker in workers if worker.run_id == run.run_id]
        if any(worker.is_alive for worker in own_workers):
            continue
        is_inner = LAUNCHED_BY_TAG in run.tags
        if any(is_inner or not worker.celery_task_id for worker in own_workers):
            # A run that has lost only a Celery worker is left to fail by itself.
            is_dead = run.job_name != FLEET_JOB or not _command_is_running(home)
        elif run.tags.get(LAUNCHED_BY_TAG) == COMMAND:
            is_dead = not _command_is_running(home)
        else:
            # With no worker it may be starting or waiting for one, but not if it is older than the service.
            is_dead = record.update_timestamp < service_start
        if is_dead:
            dead.append(run)
    return dead


def _command_is_running(home: Home) -> bool:
    return run_locks.is_held(home.path / "locks" / run_locks.RUN_LOCK)


def _earlier_tries(instance: dg.DagsterInstance, run: dg.DagsterRun | None) -> int:
    count = 0
    while run and run.parent_run_id:
        count += 1
        run = instance.get_run_by_id(run.parent_run_id)
    return count


def close_dead_runs(home: Home, instance: dg.DagsterInstance, graphql: GraphQl, service_start: datetime) -> list[str]:
    """Returns a sentence for each. Only the webserver has a public way to close a run."""
    sentences = []
    dead = dead_runs(home, instance, service_start)
    for run in dead:
        # It may have ended by itself since it was listed.
        present = instance.get_run_by_id(run.run_id)
        if not present or present.is_finished:
            continue
        if graphql(_CLOSE, {"run": run.run_id})["result"]["__typename"] != "TerminateRunSuccess":
            continue
        sentences.append(f"The run {run.run_id} of {run.job_name} had lost its process, and is closed.")
        if LAUNCHED_BY_TAG in run.tags or run.status == dg.DagsterRunStatus.CANCELING:
            continue
        sentences += _repeat(instance, graphql, run)
        if notifications.addresses():
            sentences += notifications.send(home, [failure_notice(run)])

    repeated = {run.run_id for run in dead}
    for worker in run_locks.workers(home):
        its_run = None if worker.is_alive else instance.get_run_by_id(worker.run_id)
        if worker.is_alive or (its_run and not its_run.is_finished):
            continue
        worker.forget()
        if its_run and its_run.run_id not in repeated and _has_crashed(instance, its_run):
            repeated.add(its_run.run_id)
            sentences.append(f"The run {its_run.run_id} of {its_run.job_name} had lost its process.")
            sentences += _repeat(instance, graphql, its_run)
    return sentences


def _has_crashed(instance: dg.DagsterInstance, run: dg.DagsterRun) -> bool:
    """Dagster has itself seen the process die, and neither a user nor the time limit had stopped the run."""
    stops = instance.get_records_for_run(run.run_id, of_type=dg.DagsterEventType.RUN_CANCELING).records
    return run.is_failure and not stops and LAUNCHED_BY_TAG not in run.tags


def _repeat(instance: dg.DagsterInstance, graphql: GraphQl, run: dg.DagsterRun) -> list[str]:
    if _earlier_tries(instance, run) >= MOST_RETRIES:
        return []
    answer = graphql(_REPEAT, {"run": run.run_id})["result"]["__typename"]
    return ["It is tried again." if answer == "LaunchRunSuccess" else f"It cannot be repeated: {answer}."]
