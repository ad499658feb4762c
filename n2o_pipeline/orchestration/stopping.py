"""How a step ends when it is stopped or fails.

The steps have no RetryPolicy, since Dagster applies that to an interrupt too, and would so undo Terminate.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import dagster as dg

from n2o_pipeline.core import interrupts
from n2o_pipeline.core.errors import InputError, RefusalError, UserError
from n2o_pipeline.orchestration.settings import (
    BACKFILL_TAG,
    COMMAND,
    LAUNCHED_BY_TAG,
    MOST_RETRIES,
    NOTHING,
    PLANT_TAG,
    PUBLISHED_TAG,
)

FIRST_RETRY_AFTER_S = 15
PROBLEM = "problem"
"""The metadata of a failure that has its text without the advice on which run to repeat."""
_INTERRUPTED = "`n2o run` was interrupted."
_STOPPED = (dg.DagsterRunStatus.CANCELING, dg.DagsterRunStatus.CANCELED)


def prefixes_of(run: dg.DagsterRun) -> list[str]:
    """A run that is launched from the lineage has no tag for its plant."""
    if PLANT_TAG in run.tags:
        return [run.tags[PLANT_TAG]]
    return sorted({key.path[0] for key in run.asset_selection or ()})


def _stopped_relative(instance: dg.DagsterInstance, run: dg.DagsterRun) -> dg.DagsterRun | None:
    """The run that launched this one, or one of the same backfill and plant, if that was stopped."""
    if (launcher_id := run.tags.get(LAUNCHED_BY_TAG, COMMAND)) != COMMAND:
        launcher = instance.get_run_by_id(launcher_id)
        return launcher if launcher and launcher.status != dg.DagsterRunStatus.STARTED else None
    if BACKFILL_TAG not in run.tags:
        return None
    others = instance.get_runs(dg.RunsFilter(tags={BACKFILL_TAG: run.tags[BACKFILL_TAG]}))
    repeated = {other.parent_run_id for other in others}
    stopped = [other for other in others if other.status in _STOPPED and other.run_id not in repeated]
    return next((other for other in stopped if set(prefixes_of(other)) & set(prefixes_of(run))), None)


def pass_stop_on(instance: dg.DagsterInstance, run_id: str) -> bool:
    """Marks the run as stopped after Ctrl+C, or after Terminate on a relative. Says whether it may go on."""
    run = instance.get_run_by_id(run_id)
    if run is None or run.status != dg.DagsterRunStatus.STARTED:
        return run is None
    if interrupts.has_come():
        instance.report_run_canceling(run, _INTERRUPTED)
        return False
    if relative := _stopped_relative(instance, run):
        instance.report_run_canceling(run, f"This run stops, since the run {relative.run_id} was stopped.")
    return relative is None


def require_running(instance: dg.DagsterInstance, run_id: str) -> None:
    """A library can swallow an interrupt or turn it into an error, and no interrupt reaches a Celery worker."""
    if not pass_stop_on(instance, run_id):
        raise dg.DagsterExecutionInterruptedError("The run was stopped.")


def disown_publication(instance: dg.DagsterInstance, run: dg.DagsterRun) -> None:
    """A re-execution inherits its parent's tags, which can be changed but not removed."""
    parent = instance.get_run_by_id(run.parent_run_id) if run.parent_run_id else None
    published = run.tags.get(PUBLISHED_TAG, NOTHING)
    if parent and published != NOTHING and published == parent.tags.get(PUBLISHED_TAG):
        instance.add_run_tags(run.run_id, {PUBLISHED_TAG: NOTHING})


def _how_to_repeat(run: dg.DagsterRun) -> str:
    launcher = run.tags.get(LAUNCHED_BY_TAG)
    if launcher == COMMAND:
        return " Dagster cannot re-execute this run, so do `n2o run` again."
    return f" Re-execute the run {launcher}, which launched this one." if launcher else ""


@contextmanager
def failures_explained(context: dg.OpExecutionContext | dg.AssetExecutionContext) -> Iterator[None]:
    """Asks for another try after a fault that may pass. That cannot help against a rule or a broken input."""
    run = context.run
    require_running(context.instance, run.run_id)
    try:
        yield
    except dg.DagsterExecutionInterruptedError:
        if run.tags.get(LAUNCHED_BY_TAG) == COMMAND:
            context.instance.report_run_canceling(run, _INTERRUPTED)
        raise
    except Exception as error:
        require_running(context.instance, run.run_id)
        may_pass = (
            error.allow_retries if isinstance(error, dg.Failure) else not isinstance(error, InputError | RefusalError)
        )
        # A run of the driver is not tried again by itself. The update job repeats it, and `n2o run` tells its user.
        if may_pass and context.retry_number < MOST_RETRIES and LAUNCHED_BY_TAG not in run.tags:
            wait_s = FIRST_RETRY_AFTER_S * 3**context.retry_number
            raise dg.RetryRequested(max_retries=MOST_RETRIES, seconds_to_wait=wait_s) from error
        if isinstance(error, UserError):
            raise dg.Failure(f"{error}{_how_to_repeat(run)}", {PROBLEM: str(error)}, allow_retries=may_pass) from None
        raise
