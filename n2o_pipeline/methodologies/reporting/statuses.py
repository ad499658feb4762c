"""Why an emission report could not use a channel's hour, in the words of the hourly table."""

import pandas as pd

from n2o_pipeline.core.channels import QUANTITIES
from n2o_pipeline.hourly.tables import STATUSES


def with_reported_statuses(hourly: pd.DataFrame, reported_hours: pd.DataFrame) -> pd.DataFrame:
    """An emission report has its own rule for a valid hour, and its reasons then stand for the hour's statuses."""
    statuses = reported_statuses(reported_hours)
    columns = {f"{name}_status": values for name, values in statuses.items() if f"{name}_status" in hourly}
    return hourly.assign(
        **{name: values.reindex(hourly.index).fillna(hourly[name]) for name, values in columns.items()}
    )


def reported_statuses(reported_hours: pd.DataFrame) -> dict[str, pd.Series]:
    """By channel, the status of each hour in which a report could not use it."""
    reasons = reported_hours.reason[reported_hours.reason != ""]
    named = [name for name in QUANTITIES if reasons.str.contains(name).any()]
    return {name: reasons.str.extract(rf"\b{name}: ({'|'.join(STATUSES)})", expand=False).dropna() for name in named}
