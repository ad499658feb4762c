"""The settings of the Dagster instance inside a home. This module does not import Dagster."""

import os
from typing import Any

import yaml

from n2o_pipeline.core.errors import UserError
from n2o_pipeline.core.files import written_whole
from n2o_pipeline.store.database import POSTGRES_DRIVER
from n2o_pipeline.store.home import DATABASE_VARIABLE, Home

BROKER_VARIABLE = "N2O_CELERY_BROKER"
PROCESSES_VARIABLE = "N2O_PROCESSES"

PLANT_TAG = "plant"
SLOT_TAG = "n2o/takes_slot"
LAUNCHED_BY_TAG = "launched_by"
"""On a run that `n2o run` or another run executes in its own process. The daemon cannot repeat such a run."""
COMMAND = "n2o run"
WHO_TAG = "n2o/who"
WHY_TAG = "n2o/why"

MOST_RETRIES = 2
LONGEST_RUN_S = 6 * 3600
_RUNS_PER_SLOT = 3
"""A run can have a second inside it, and that a third."""
_HEADER = "# Written by n2o-pipeline. Remove this line to keep your own changes.\n"


def whole_number(variable: str, default: int, lowest: int = 1, highest: int = 1_000_000) -> int:
    text = os.environ.get(variable, "").strip()
    if not text:
        return default
    if not text.isdecimal() or not lowest <= int(text) <= highest:
        raise UserError(variable, f"{text!r} cannot be used", f"Give a whole number from {lowest} to {highest:,}.")
    return int(text)


def uses_celery() -> bool:
    return bool(os.environ.get(BROKER_VARIABLE))


def own_run_tags(launched_by: str) -> dict[str, str]:
    return {LAUNCHED_BY_TAG: launched_by, "dagster/max_retries": "0"}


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
        # This is for runs that crash. A step that fails is tried again by its own policy, unless a rule blocks it.
        "run_retries": {"enabled": True, "max_retries": MOST_RETRIES, "retry_on_asset_or_op_failure": False},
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
