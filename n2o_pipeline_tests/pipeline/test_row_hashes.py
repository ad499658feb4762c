"""The hashes by which a result is versioned, and by which the store knows rows that it already has."""

import numpy as np
import pandas as pd
import pytest

from n2o_pipeline.pipeline.row_hashes import hashed_months

HOURS = pd.date_range("2021-01-31 22:00", periods=6, freq="h", tz="UTC", unit="us")
MONTHS = ["2021-01"] * 2 + ["2021-02"] * 4


def table_of(values):
    return pd.DataFrame({"year": 2021, "month": MONTHS, "value": values}, HOURS)


def hashes(table):
    return {rows.key: rows.sha256 for rows in hashed_months(table)}


@pytest.mark.parametrize(
    ("usual", "other"),
    [(1.5, 2.5), (1.5, np.nan), (np.nan, 0.0), (7, 8), (True, False), ("a", "b"), ("a", None), ("nan", None)],
)
def test_one_cell_of_a_constant_column_changes_the_hash_of_its_month_alone(usual, other):
    before = hashes(table_of(usual))
    for row, month in enumerate(MONTHS):
        values = [usual] * len(MONTHS)
        values[row] = other
        after = hashes(table_of(values))
        assert [key for key in before if before[key] != after[key]] == [month]


@pytest.mark.parametrize(("dtype", "choices"), [("str", ["a", "", None]), ("float64", [0.0, 1.0, np.nan])])
def test_two_months_have_one_hash_if_and_only_if_they_have_the_same_values(dtype, choices):
    random = np.random.default_rng(1)
    pairs = set()
    for _ in range(150):
        values = pd.array([choices[place] for place in random.integers(0, 3, len(MONTHS))], dtype)
        pairs.add((repr(values[2:].tolist()), hashes(table_of(values))["2021-02"]))
    assert len(pairs) == len({values for values, _ in pairs}) == len({sha256 for _, sha256 in pairs})


def test_a_month_s_hash_is_the_same_without_the_other_months():
    table = table_of(["a", "b", "b", "b", "c", "c"])
    assert hashes(table.iloc[2:]) == {"2021-02": hashes(table)["2021-02"]}


def test_the_hours_names_and_types_are_part_of_the_hash():
    table = table_of(0)
    others = [table.shift(1, freq="min"), table.rename(columns={"value": "other"}), table.astype({"value": float})]
    assert len({hashes(each)["2021-02"] for each in (table, *others)}) == 4


def test_a_calculated_nan_is_the_same_as_a_stored_one():
    assert hashes(table_of(-np.nan)) == hashes(table_of(np.nan))


def test_a_table_without_a_month_column_is_cut_by_the_months_of_utc():
    runs = hashed_months(table_of(1).drop(columns="month"))
    assert [(rows.key, rows.start, rows.stop) for rows in runs] == [("2021-01", 0, 2), ("2021-02", 2, 6)]
