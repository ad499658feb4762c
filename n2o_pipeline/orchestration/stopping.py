"""How a step ends when it is stopped or fails.

The steps have no RetryPolicy, since Dagster applies that to an interrupt too, and would so undo Terminate.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import dagster as dg

from n2o_pipeline.core.errors import InputError, RefusalError, UserError
from n2o_pipeline.orchestration.settings import COMMAND, LAUNCHED_BY_TAG, MOST_RETRIES

FIRST_RETRY_AFTER_S = 15
PROBLEM = "problem"
"""The metadata of a failure that has its text without the advice on which run to repeat."""


def _is_running(instance: dg.DagsterInstance, run_id: str) -> bool:
    """It, and any run that launched it."""
    run = instance.get_run_by_id(run_id)
    if run is None:
        return True
    launcher = run.tags.get(LAUNCHED_BY_TAG, COMMAND)
    return run.status == dg.DagsterRunStatus.STARTED and (launcher == COMMAND or _is_running(instance, launcher))


def require_running(instance: dg.DagsterInstance, run_id: str) -> None:
    """A library can swallow an interrupt or turn it into an error, and no interrupt reaches a Celery worker."""
    if not _is_running(instance, run_id):
        raise dg.DagsterExecutionInterruptedError("The run was stopped.")


def stop_with_launcher(instance: dg.DagsterInstance, run: dg.DagsterRun) -> None:
    """Terminate reaches only the run that launched this one, which would then count as failed."""
    launcher = run.tags.get(LAUNCHED_BY_TAG, COMMAND)
    if launcher != COMMAND and not _is_running(instance, launcher):
        instance.report_run_canceling(run, f"The run {launcher}, which launched this one, was stopped.")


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
            context.instance.report_run_canceling(run, "`n2o run` was interrupted.")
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
