"""What `n2o seal` refuses, and what it must not refuse."""

import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from n2o_pipeline.core.clock import Clock
from n2o_pipeline.operations.copied_readings import ComparedReadings, repeated_hours
from n2o_pipeline.store import schema
from n2o_pipeline_tests.support.commands import n2o, n2o_json, published
from n2o_pipeline_tests.support.plants import ACID, FLOW, N2O, acm0019, am0034, am0051

FIRST = ("--from", "2012-01-05", "--to", "2012-01-06")
SECOND = ("--from", "2012-01-07", "--to", "2012-01-08")
FIRST_OF_2021 = ("--from", "2021-01-01", "--to", "2021-01-02")
SECOND_OF_2021 = ("--from", "2021-01-03", "--to", "2021-01-04")


def refusal(plant, days):
    return n2o("seal", plant, *days, code=1).stderr


# The inputs


@pytest.mark.slow
def test_inputs_that_changed_or_cannot_be_reached_stop_a_seal(inputs, home, tmp_path):
    case = am0034()
    n2o("run", case.write(inputs))
    (home / "inputs.txt").unlink()
    case.regulate("2012-01-06", kg_per_t=2).write(inputs)
    assert "out of date (regulation R1 added" in refusal("p", FIRST)
    inputs.rename(tmp_path / "moved")
    assert "is not there" in refusal("p", FIRST)
    assert n2o_json("history", "p")["seals"] == []


def test_each_plant_is_held_against_the_folder_of_its_own_run(home, tmp_path, monkeypatch):
    published(am0034().write(tmp_path / "one"), home)
    published(acm0019().write(tmp_path / "other", "q"), home, "q")
    monkeypatch.setenv("N2O_INPUTS", str(am0034().level(N2O, 300, "2012-01-05").write(tmp_path / "newer")))
    assert "file ams-2012-01.csv changed" in refusal("p", FIRST)
    monkeypatch.delenv("N2O_INPUTS")
    misnamed = (tmp_path / "one/regulations.yaml").rename(tmp_path / "one/regulations.yml")
    assert "Rename it to regulations.yaml" in refusal("p", FIRST)
    misnamed.rename(tmp_path / "one/regulations.yaml")
    assert n2o_json("seal", "p", *FIRST)["credits"] == 2455


# The store


@pytest.mark.usefixtures("either_database")
def test_a_failed_sql_assertion_stops_the_seal_of_its_own_plant(inputs, home):
    database = published(am0034().write(inputs), home).steps.database
    hour = database.rows(schema.ledger_hours.select().limit(1))[0]
    with database.writing() as connection:
        connection.execute(schema.ledger_hours.insert(), hour)
    assert "no_hour_is_counted_twice" in refusal("p", FIRST)
    published(acm0019().write(inputs, "q"), home, "q")
    assert n2o_json("seal", "q", *FIRST_OF_2021)["credits"] == 667


def test_replace_changes_no_row_of_any_table(inputs, home):
    published(am0034().write(inputs), home)
    n2o("seal", "p", *FIRST)
    with closing(sqlite3.connect(home / "store.db")) as connection:
        filled = [name for name in schema.metadata.tables if connection.execute(f"select 1 from {name}").fetchone()]
        assert {"seals", "seal_authors", "publications", "ledger_hours", "chunks"} <= set(filled)
        statements = [
            "replace into chunks select * from chunks",
            "replace into publications select id + 9, plant, version, published_utc, '', '{}', '{}' from publications",
        ]
        for name in filled:
            columns = ", ".join(schema.metadata.tables[name].columns.keys())
            statements.append(f"replace into {name} (rowid, {columns}) select rowid, {columns} from {name}")
        for statement in statements:
            with pytest.raises(sqlite3.IntegrityError, match="append-only"):
                connection.execute(statement)


# The year's total


def test_moving_the_crediting_period_does_not_free_sealed_credits(inputs, home):
    case = acm0019()
    published(case.write(inputs), home)
    n2o("seal", "p", *FIRST_OF_2021)
    case.period["start"] = "2021-01-02"
    published(case.write(inputs), home)
    # A day earns 333.9. Two are sealed, two are asked for, and three remain.
    assert "seals would claim 1,334 credits of 2021, which now has 1,001" in refusal("p", SECOND_OF_2021)


def test_renaming_the_plant_does_not_free_sealed_credits(inputs, home):
    case = acm0019()
    published(case.write(inputs), home)
    n2o("seal", "p", *FIRST_OF_2021)
    shutil.rmtree(inputs / "p")
    case.period["start"] = "2021-01-02"
    published(case.write(inputs, "renamed"), home, "renamed")
    assert "seals would claim 1,334" in refusal("renamed", SECOND_OF_2021)


# Copies


def noisy_hours(seed, hours):
    random = np.random.default_rng(seed)
    levels = {N2O: 100, FLOW: 100_000, ACID: 25}
    return pd.DataFrame({name: level * random.normal(1, 0.02, len(hours)) for name, level in levels.items()}, hours)


def noisy_plant(seed):
    case = acm0019()
    case.hours = noisy_hours(seed, case.hours.index)
    return case


def saved_otherwise(case):
    rounded = case.hours.round({N2O: 1, FLOW: 0, ACID: 2})
    case.files = {
        "a.txt": rounded[:30].to_csv(sep=";", decimal=","),
        "b.txt": rounded[30:].to_csv(sep=";", decimal=","),
    }
    case.config["sources"][0]["files"] = "*.txt"


def lightly_changed(case):
    case.hours[N2O] *= 0.999
    case.hours.iloc[::5] *= 1.1
    case.config["calibrations"] = [{"channel": N2O, "from": "2021-01-01", "slope": 0.9}]


def in_another_time_zone(case):
    case.config["timezone"] = "Asia/Kolkata"
    case.hours = case.hours.round(2)


@pytest.mark.parametrize("disguise", [saved_otherwise, lightly_changed, in_another_time_zone])
def test_a_copy_cannot_seal_the_same_readings_but_can_seal_later_ones(inputs, home, disguise):
    published(noisy_plant(1).write(inputs), home)
    n2o("seal", "p", *FIRST_OF_2021)
    copy = noisy_plant(1)
    disguise(copy)
    published(copy.write(inputs, "copy"), home, "copy")
    assert "already sealed, as those of the plant p from 2021-01-01" in refusal("copy", FIRST_OF_2021)
    assert "already sealed" in refusal("copy", ("--from", "2021-01-02", "--to", "2021-01-03"))
    n2o("seal", "copy", "--from", "2021-01-03", "--to", "2021-01-03")


def test_two_real_lines_may_share_one_export_file(inputs, home):
    export = noisy_plant(1).hours.add_prefix("a_").join(noisy_plant(2).hours.add_prefix("b_"))
    for line in ("a", "b"):
        case = acm0019()
        case.hours = export
        case.config["sources"][0]["channels"] = {name: {"column": f"{line}_{name}"} for name in (N2O, FLOW, ACID)}
        published(case.write(inputs, line), home, line)
        assert n2o_json("seal", line, *FIRST_OF_2021)["credits"] > 0


YEAR = pd.date_range("2021-01-01", periods=8_760, freq="h", tz="UTC", name="hour")


def repeats(sealed, other):
    return repeated_hours(ComparedReadings.of(sealed, Clock("UTC")), ComparedReadings.of(other, Clock("UTC")))


@settings(max_examples=8)
@given(st.integers(0, 10_000), st.sampled_from([None, N2O, FLOW, ACID]))
def test_lines_at_the_same_set_points_are_never_alike_even_with_one_meter_in_common(seed, shared):
    one = noisy_hours(seed, YEAR)
    other = noisy_hours(seed + 1, YEAR)
    if shared:
        other[shared] = one[shared]
    assert repeats(one, other).empty


def test_days_of_a_copy_that_were_changed_throughout_count_with_the_rest():
    one = noisy_hours(1, YEAR[:96])
    copy = pd.concat([one[:48], noisy_hours(2, YEAR[48:120])])
    assert list(repeats(one, copy)) == list(one.index)


@settings(max_examples=8)
@given(st.integers(0, 10_000))
def test_lines_with_coarse_readings_and_one_set_point_are_never_alike(seed):
    lines = [noisy_hours(line_seed, YEAR) for line_seed in (seed, seed + 1)]
    for line in lines:
        line[N2O] = (line[N2O] / 7).round()
        line[ACID] = 25.0
    assert repeats(*lines).empty


@settings(max_examples=8)
@given(st.integers(0, 10_000), st.integers(-9_000, 9_000), st.floats(0, 0.2))
def test_a_copy_is_found_at_any_dates_and_with_hours_withheld(seed, moved_hours, withheld_share):
    one = noisy_hours(seed, YEAR[:480])
    copy = one.copy()
    copy[np.random.default_rng(seed).random(len(copy)) < withheld_share] = np.nan
    copy.index += pd.Timedelta(hours=moved_hours)
    assert set(repeats(one[:240], copy)) == set(copy.index[:240])


# A finished period in an unfinished year


def with_monitoring_periods():
    case = acm0019()
    case.period["end"] = "2021-12-31"
    case.period["monitoring_periods"] = [
        {"start": "2021-01-01", "end": "2021-01-02"},
        {"start": "2021-01-03", "end": "2021-01-06"},
        {"start": "2021-01-07", "end": "2021-12-31"},
    ]
    return case


def test_a_finished_monitoring_period_is_sealed_and_later_data_leave_it_alone(inputs, home):
    case = with_monitoring_periods()
    case.put("2021-01-02 05:00", **{N2O: None})
    published(case.write(inputs), home)
    # 48 h × (62.5 - 10) kg × 265 = 667.8 t, less the little that the missing hour's substitute costs.
    assert n2o_json("seal", "p", *FIRST_OF_2021)["credits"] == 667
    assert "began on 2021-01-03 is not delivered to its end" in refusal("p", SECOND_OF_2021)

    case.hours = pd.concat([case.hours, acm0019("2021-01-05", days=2).level(N2O, 399).hours])
    published(case.write(inputs), home)
    assert n2o_json("history", "p")["seals"][0]["restatements"] == []
    # 48 h × 52.5 kg and 48 h × 22.6 kg, × 265 = 955.3 t
    assert n2o_json("seal", "p", "--from", "2021-01-03", "--to", "2021-01-06")["credits"] == 955


def test_a_period_waits_for_the_end_of_its_last_logged_day(inputs, home):
    case = acm0019(days=2)
    case.hours["hno3_t_h"] = None
    case.files["log.csv"] = "date,hno3_t\n2020-12-31,600\n2021-01-01,600\n2021-01-02,600\n"
    case.config["sources"].append({"files": "log.csv", "kind": "production_log", "day_starts": "06:00"})
    case.period.update(end="2021-12-31", monitoring_periods=[{"start": "2021-01-01", "end": "2021-01-02"}])
    published(case.write(inputs), home)
    assert "day of 2021-01-02 is not delivered to its end" in refusal("p", FIRST_OF_2021)


def test_without_declared_monitoring_periods_the_year_is_the_period(inputs, home):
    case = acm0019()
    case.period["end"] = "2021-12-31"
    published(case.write(inputs), home)
    assert "provisional" in refusal("p", FIRST_OF_2021)


@pytest.mark.parametrize("make", [am0034, am0051])
def test_a_period_waits_while_later_production_can_lower_the_capacity_factor(inputs, home, make):
    case = make()
    case.period["end"] = "2012-12-31"
    published(case.write(inputs), home)
    assert "can still lower that year's capacity factor" in refusal("p", FIRST)


def nearly_finished_am0034():
    """Its capacity is 5 days at 30 t/h, or 3,600 t. It has made 2,400 t, and could make 1,083 t in the last day."""
    case = am0034()
    case.period["end"] = "2012-01-09"
    case.campaign("P2")["end"] = "2012-01-09"
    return case


def test_a_finished_campaign_is_sealed_once_the_capacity_cannot_be_passed(inputs, home):
    published(nearly_finished_am0034().write(inputs), home)
    assert n2o_json("seal", "p", *FIRST)["credits"] == 2455
    assert "began on 2012-01-07 is not delivered to its end" in refusal("p", SECOND)


@pytest.mark.parametrize(("limit", "code"), [({"kg_per_h": 100}, 1), ({"kg_per_t": 4}, 0)])
def test_a_period_waits_for_a_limit_that_later_production_converts(inputs, home, limit, code):
    published(nearly_finished_am0034().regulate("2012-01-06", **limit).write(inputs), home)
    result = n2o("seal", "p", *FIRST, code=code)
    assert ("regulation R1" in result.stderr) == (code == 1)
