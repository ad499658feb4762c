"""The Dagster instance inside a home, and the executor of its runs."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

import dagster as dg
import sqlalchemy as sa

from n2o_pipeline.core.errors import StoreError, UserError
from n2o_pipeline.orchestration.settings import BROKER_VARIABLE, configure, uses_celery
from n2o_pipeline.store.home import Home


def instance_of(home: Home) -> dg.DagsterInstance:
    configure(home)
    earlier = os.environ.get("DAGSTER_HOME")
    os.environ["DAGSTER_HOME"] = str(home.dagster)
    try:
        return dg.DagsterInstance.get()
    finally:
        if earlier is None:
            del os.environ["DAGSTER_HOME"]
        else:
            os.environ["DAGSTER_HOME"] = earlier


@contextmanager
def storage_failures_explained() -> Iterator[None]:
    """Dagster wraps a failure of its own storage in many kinds of exception."""
    try:
        yield
    except UserError:
        raise
    except Exception as error:
        cause: BaseException | None = error
        while cause and not isinstance(cause, sa.exc.DBAPIError | sqlite3.Error | OSError):
            cause = cause.__cause__ or cause.__context__
        if not cause:
            raise
        problem = str(getattr(cause, "orig", cause)).strip().partition("\n")[0]
        remedy = (
            "Check the free space and the connections, and run again. "
            "No credit depends on the home's folder dagster, so remove it if it is damaged."
        )
        raise StoreError("Dagster's storage", problem, remedy) from None


def executor(home: Home) -> dg.ExecutorDefinition:
    """The steps of a run share one calculation, so a process for each would only add the time of its imports."""
    if not uses_celery():
        return dg.in_process_executor
    try:
        from dagster_celery import celery_executor
    except ImportError:
        raise UserError(BROKER_VARIABLE, "Celery is not installed", "Install the extra named celery.") from None
    from n2o_pipeline.orchestration.lost_tasks import watch_for_lost_tasks

    watch_for_lost_tasks(home)
    return celery_executor.configured({"broker": {"env": BROKER_VARIABLE}, "backend": {"env": BROKER_VARIABLE}})
