"""What is assumed of some hours while a doubt is priced. No published calculation has any assumption.

An assumption is a further column of an hourly table, so it reaches exactly the steps that read those hours.
"""

from collections.abc import Callable

import pandas as pd

OPERATES = "assumed_to_operate"


def assuming(assumption: str, values: pd.Series) -> Callable[[pd.DataFrame], pd.DataFrame]:
    """The edit of a table that adds the assumption."""
    return lambda table: table.assign(**{assumption: values})


def assumed(hours: pd.DataFrame, assumption: str) -> pd.Series:
    """The assumption's values, or false for every hour if it is not made."""
    if assumption in hours.columns:
        return hours[assumption]
    return pd.Series(False, hours.index)
