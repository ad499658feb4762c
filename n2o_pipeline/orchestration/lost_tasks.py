"""Dagster waits without end for a Celery task's result. So the process that sends a task gives it one if it is lost."""

import os
import threading
import time
from contextlib import suppress
from typing import Any

from celery import Celery
from celery.exceptions import WorkerLostError
from celery.signals import after_task_publish

from n2o_pipeline.operations import run_locks
from n2o_pipeline.orchestration.settings import BROKER_VARIABLE, QUEUE
from n2o_pipeline.store.home import Home

ROUND_S = 1
UNCLAIMED_S = 20
"""How long a task may be neither in the queue nor with any worker. A busy worker takes a while to answer."""


def watch_for_lost_tasks(home: Home) -> None:
    def on_publish(headers: dict[str, Any], **_: object) -> None:
        threading.Thread(target=_watch, args=(home, headers["id"]), daemon=True).start()

    # The definitions may be made several times in a process, and one receiver is enough.
    after_task_publish.disconnect(dispatch_uid=__name__)
    after_task_publish.connect(on_publish, weak=False, dispatch_uid=__name__)


def _watch(home: Home, task_id: str) -> None:
    broker = os.environ[BROKER_VARIABLE]
    last_seen = time.monotonic()
    with Celery(broker=broker, backend=broker, set_as_current=False) as celery:
        while True:
            time.sleep(ROUND_S)
            # The broker may be away for a moment, and its drivers have no common class of error.
            with suppress(Exception):
                if celery.backend.get_state(task_id) != "PENDING":
                    return
                # A worker takes its lock only some moments after it has taken the task.
                holders = [worker for worker in run_locks.workers(home) if worker.celery_task_id == task_id]
                if any(worker.is_alive for worker in holders) or (not holders and _is_on_its_way(celery, task_id)):
                    last_seen = time.monotonic()
                elif holders or time.monotonic() - last_seen > UNCLAIMED_S:
                    celery.backend.mark_as_failure(task_id, WorkerLostError("The Celery worker was lost."))
                    return


def _is_on_its_way(celery: Celery, task_id: str) -> bool:
    with celery.connection_for_read() as connection:
        if connection.default_channel.queue_declare(QUEUE).message_count:
            return True
    answers = celery.control.inspect().query_task(task_id) or {}
    return any(answers.values())
