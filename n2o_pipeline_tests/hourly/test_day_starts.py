"""A production log whose days do not start at midnight."""

import pytest
from pytest import approx

from n2o_pipeline.core.errors import InputError
from n2o_pipeline_tests.support.plants import ACID, acm0019
from n2o_pipeline_tests.support.reading import CLEAN, days, lines, read, read_log
from n2o_pipeline_tests.support.variants import with_log


def logged_from(start, case, *rows):
    with_log(case, *rows).config["sources"][-1]["day_starts"] = start
    return case


@pytest.mark.parametrize("start", ["06:00", "5:30"])
def test_a_logged_day_is_spread_from_its_start_to_the_next(calculate, start):
    case = logged_from(start, acm0019(), "2020-12-31,240,24", "2021-01-01,480,24", "2021-01-04,720,24")
    case.hours[ACID] = None
    production_t = calculate(case).hourly.production_t.tolist()
    # The first and the last day have 18 and 6 undelivered hours, which take their share.
    assert production_t == approx([10] * 6 + [20] * 24 + [0] * 48 + [30] * 18)


@pytest.mark.parametrize(("saturday", "hour_count"), [("2021-03-27", 23), ("2021-10-30", 25)])
@pytest.mark.parametrize("start", [4, 6])
def test_the_day_of_a_clock_change_is_the_one_before(calculate, saturday, hour_count, start):
    case = logged_from(f"0{start}:00", acm0019(saturday, days=3), f"{saturday},{20 * hour_count},")
    case.config["timezone"] = "Europe/Warsaw"
    case.config["sources"][0]["timezone"] = "UTC"
    case.hours[ACID] = None
    production_t = calculate(case).hourly.production_t
    made = production_t[production_t > 0]
    assert made.tolist() == approx([20] * hour_count)
    assert made.index[0].tz_convert("Europe/Warsaw").hour == start


def test_log_and_meter_are_compared_over_the_logs_own_day(calculate):
    """The meter gives 25 t an hour, and 5 t in the first six hours of 3 January."""
    case = logged_from("06:00", acm0019(), "2021-01-02,480,24", "2021-01-03,600,24")
    case.put("2021-01-03 00:00", "2021-01-03 05:00", **{ACID: 5})
    assert "log_differs_from_meter" not in calculate(case).findings("validated_hourly")
    case.config["sources"][-1]["day_starts"] = "00:00"
    assert "log_differs_from_meter" in calculate(case).findings("validated_hourly")


@pytest.mark.parametrize(
    ("rows", "keys"),
    [
        (["14 00:00,30", "15 00:00,70"], {}),
        (["14 22:00,30", "15 22:00,70"], {"day_starts": "22:00"}),
        (["15 22:00,30", "16 22:00,70"], {"day_starts": "22:00", "timestamp": {"marks": "end"}}),
        (["14 06:00,10", "14 18:00,15", "15 02:00,5", "15 05:55,20", "15 18:00,20", "16 02:00,30"], {}),
        (["14 06:00,10", "14 18:00,15", "14 02:00,5", "15 06:00,20", "15 18:00,20", "15 02:00,30"], {}),
        (["14 18:00,10", "15 06:00,20", "15 18:00,30", "16 06:00,40"], {"timestamp": {"marks": "end"}}),
        (["14 06:00,100", "15 06:00,130", "16 06:00,200"], {"channels": {"hno3_t": {"totaliser": True}}}),
    ],
)
def test_rows_with_times_belong_to_the_logs_own_day(inputs, rows, keys):
    log = lines("date,hno3_t", *(f"2024-03-{row}" for row in rows))
    assert days(read_log(inputs, log, **{"day_starts": "06:00", **keys})) == {"03-14": 30, "03-15": 70}


def test_logs_whose_days_would_overlap_are_refused(inputs):
    files = {"a.csv": CLEAN, "b.csv": "date,hno3_t\n2024-03-14,1\n", "c.csv": "date,hno3_t\n2024-03-15,1\n"}
    logs = [{"files": "x/b.csv", "day_starts": "06:00"}, {"files": "x/c.csv"}]
    with pytest.raises(InputError, match="00:00 and 06:00"):
        read(inputs, files, sources=[{"files": "x/a.csv"}, *(log | {"kind": "production_log"} for log in logs)])
