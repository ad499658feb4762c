"""The settings of the Dagster instance inside a home. This module does not import Dagster."""

import os
from typing import Any

import yaml

from n2o_pipeline.core.files import written_whole
from n2o_pipeline.store.database import POSTGRES_DRIVER
from n2o_pipeline.store.home import DATABASE_VARIABLE, Home

BROKER_VARIABLE = "N2O_CELERY_BROKER"
QUEUE = "dagster"
"""The one that Dagster sends its Celery tasks to."""

PLANT_TAG = "plant"
SLOT_TAG = "n2o/takes_slot"
MONTHS_TAG = "months"
PUBLISHED_TAG = "published"
NOTHING = "nothing"
CAUSE_TAG = "started_by"
"""The schedule or sensor that began a series of runs. The series goes on until the plant is published."""
LAUNCHED_BY_TAG = "launched_by"
"""On a run that the driver executes in its own process. Dagster cannot re-execute such a run."""
COMMAND = "n2o run"
BACKFILL_TAG = "dagster/backfill"
WHO_TAG = "n2o/who"
WHY_TAG = "n2o/why"

MOST_RETRIES = 2
LONGEST_RUN_S = 6 * 3600
_LONGEST_SENSOR_INTERVAL_S = 30
_RUNS_PER_SLOT = 2
"""A run of `<plant>_update` has a second inside it."""
_HEADER = "# Written by n2o-pipeline. Remove this line to keep your own changes.\n"


def uses_celery() -> bool:
    return bool(os.environ.get(BROKER_VARIABLE))


def settle_s() -> float:
    return float(os.environ.get("N2O_SETTLE_SECONDS", "60"))


def sensor_interval_s() -> int:
    """Each tick costs Dagster about 0.2 s of CPU, which is most of what an idle service takes."""
    return max(1, min(round(settle_s() / 2), _LONGEST_SENSOR_INTERVAL_S))


def _settings(home: Home) -> dict[str, Any]:
    slots = 8 if home.database_url else 2
    limits = [
        {"key": SLOT_TAG, "limit": slots},
        {"key": PLANT_TAG, "value": {"applyLimitPerUniqueValue": True}, "limit": 1},
    ]
    settings: dict[str, Any] = {
        "telemetry": {"enabled": False},
        "nux": {"enabled": False},
        "concurrency": {"runs": {"max_concurrent_runs": slots * _RUNS_PER_SLOT, "tag_concurrency_limits": limits}},
        # Dagster would also repeat a run that reached the time limit. The service repeats those that crash.
        "run_retries": {"enabled": False},
        # No asset has an automation condition or a freshness policy, and their daemons would poll all the time.
        "auto_materialize": {"enabled": False, "use_sensors": False},
        "freshness": {"enabled": False},
        "run_monitoring": {"enabled": True, "max_runtime_seconds": LONGEST_RUN_S},
        # Otherwise each worker process prints a line for debugging. The UI still shows every event.
        "python_logs": {"python_log_level": "INFO"},
        # No step prints anything, and capturing the output would start four more processes for each run.
        "compute_logs": {"module": "dagster.core.storage.noop_compute_log_manager", "class": "NoOpComputeLogManager"},
    }
    if home.database_url:
        # By name, so that the password is in no file.
        settings["storage"] = {"postgres": {"postgres_url": {"env": DATABASE_VARIABLE}}}
    return settings


def configure(home: Home) -> None:
    """Writes dagster.yaml, unless the user has taken it over."""
    if home.database_url:
        # Dagster works only with this driver, which is not SQLAlchemy's default.
        os.environ[DATABASE_VARIABLE] = f"{POSTGRES_DRIVER}://{home.database_url.partition('://')[2]}"
    path = home.dagster / "dagster.yaml"
    wanted = _HEADER + yaml.safe_dump(_settings(home))
    present = path.read_text(encoding="utf-8") if path.exists() else _HEADER
    if present.startswith(_HEADER) and present != wanted:
        with written_whole(path) as file:
            file.write(wanted.encode())
