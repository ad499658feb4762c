"""What is done to any table of hours: its contract, its hashes, its calendar columns and its runs."""

import numpy as np
import pandas as pd
import pytest

from n2o_pipeline.core.tables import Column, TableSpec
from n2o_pipeline.hourly.contracts import breaches
from n2o_pipeline.hourly.local_time import run_lengths, with_year_and_month

HOURS = pd.date_range("2021-01-31 22:00", periods=5, freq="h", tz="UTC", unit="us", name="hour")
SPEC = TableSpec(
    name="example",
    meaning="One column of each kind",
    columns=(
        Column("share", "number", "", high=1),
        Column("balance", "number", "", optional=True, low=None),
        Column("line", "integer", ""),
        Column("state", "text", "", choices=("on", "off")),
        Column("remark", "text", "", optional=True),
        Column("running", "flag", ""),
    ),
    hourly="every hour",
    key=("line",),
)


def sound_table():
    columns = {
        "share": [0, 0.5, 1, 1, 1],
        "balance": [-3, np.nan, 3, 0, 0],
        "line": [0, 1, 2, 3, 4],
        "state": ["on", "off", "on", "on", "on"],
        "remark": ["a", None, "b", "b", "b"],
        "running": True,
    }
    return pd.DataFrame(columns, HOURS)


def with_cell(table, column, value, row=1):
    changed = table.copy()
    changed.loc[HOURS[row], column] = value
    return changed


FAULTS = {
    "too high": lambda table: with_cell(table, "share", 1.001),
    "too low": lambda table: with_cell(table, "line", -1),
    "infinite": lambda table: with_cell(table, "balance", -np.inf),
    "missing number": lambda table: with_cell(table, "share", np.nan),
    "missing text": lambda table: with_cell(table, "state", None),
    "unknown text": lambda table: with_cell(table, "state", "idle"),
    "repeated key": lambda table: with_cell(table, "line", 0),
    "wrong type": lambda table: table.astype({"line": float}),
    "further column": lambda table: table.assign(other=1),
    "lacking column": lambda table: table.drop(columns="running"),
    "hole": lambda table: table.drop(HOURS[2]),
    "out of order": lambda table: table.iloc[::-1],
    "no time zone": lambda table: table.tz_localize(None),
}


def test_a_sound_table_keeps_its_contract():
    assert breaches(SPEC, sound_table()) == []


@pytest.mark.parametrize("fault", FAULTS)
def test_a_contract_refuses_each_kind_of_fault(fault):
    table = FAULTS[fault](sound_table())
    assert breaches(SPEC, table)


def test_run_lengths():
    mask = np.array([1, 1, 0, 1, 0, 0, 1, 1, 1], dtype=bool)
    assert run_lengths(mask).tolist() == [2, 2, 0, 1, 0, 0, 3, 3, 3]
    assert run_lengths(np.zeros(2, dtype=bool)).tolist() == [0, 0]
    assert run_lengths(np.zeros(0, dtype=bool)).tolist() == []


def test_days_in_any_order_get_their_year_and_month():
    days = np.datetime64("2019-12-25") + np.random.default_rng(1).integers(0, 45, 100).repeat(2)
    table = with_year_and_month(pd.DataFrame(index=range(len(days))), days)
    assert table.year.tolist() == [day.year for day in days.tolist()]
    assert table.month.tolist() == [f"{day:%Y-%m}" for day in days.tolist()]
