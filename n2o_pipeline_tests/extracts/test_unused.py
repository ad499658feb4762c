"""What was recorded in an hour, whether or not the hourly mean uses it."""

import numpy as np

from n2o_pipeline_tests.support.reading import N2O, read, table

WITH_STATUS = {N2O: {"status_column": "status", "valid_status": ["OK"]}}


def with_status(*rows):
    return table(*rows, channel=f"{N2O},status")


def test_a_number_under_a_bad_status_is_recorded_but_a_sentinel_or_text_is_not(inputs):
    text = with_status(
        "2024-03-14 13:00,10,OK",
        "2024-03-14 13:30,30,CAL",
        "2024-03-14 14:00,-9999,CAL",
        "2024-03-14 14:30,700,CAL",
        "2024-03-14 15:00,Bad,CAL",
        "2024-03-14 15:30,1e30,CAL",
    )
    frames = read(inputs, text, channels=WITH_STATUS)
    np.testing.assert_array_equal(frames.means[N2O], [10, np.nan, np.nan])
    np.testing.assert_array_equal(frames.unused[f"{N2O}_recorded"], [20, 700, np.nan])
    assert not frames.unused[f"{N2O}_held"].any()


def test_an_hour_is_held_once_its_value_is_over_an_hour_old(inputs):
    text = table("2024-03-14 13:00,10", "2024-03-14 15:30,30", "2024-03-14 16:30,50", "2024-03-14 17:00,50")
    frames = read(inputs, text, interval="on_change", max_hold="9h")
    assert frames.means[N2O].tolist()[:4] == [10, 10, 20, 40]
    assert frames.unused[f"{N2O}_held"].tolist() == [False, True, True, False, False]
    np.testing.assert_array_equal(frames.unused[f"{N2O}_recorded"], [10, np.nan, 30, 50, 50])


def test_two_sources_that_share_an_hour_are_both_recorded(inputs):
    files = {"a.csv": with_status("2024-03-14 13:00,10,OK"), "b.csv": with_status("2024-03-14 13:30,30,CAL")}
    sources = [{"files": f"x/{name}", "interval": "30min", "channels": WITH_STATUS} for name in files]
    assert read(inputs, files, sources=sources).unused[f"{N2O}_recorded"].tolist() == [20]


WITH_TEST_GAS = {N2O: WITH_STATUS[N2O] | {"test_status": ["CAL"]}}


def test_test_gas_is_neither_valid_nor_recorded_and_has_its_share_of_the_hour(inputs):
    cells = ["10,OK", "900,cal", "30,FAULT", "50,FAULT", "0,CAL", "900,CAL", ",CAL", "Bad,OK"]
    cells += ["I/O Timeout,OK", "I/O Timeout,", "Bad,OK", "10,OK", "10,OK"]
    rows = [f"2024-03-14 {13 + row // 4}:{row % 4 * 15:02},{text}" for row, text in enumerate(cells)]
    frames = read(inputs, with_status(*rows), channels=WITH_TEST_GAS)
    np.testing.assert_array_equal(frames.means[N2O], [10, np.nan, 10, 10])
    np.testing.assert_array_equal(frames.unused[f"{N2O}_recorded"], [30, np.nan, 10, 10])
    assert frames.unused[f"{N2O}_test_gas_share"].tolist() == [0.25, 0.75, 0, 0]
    assert frames.unused[f"{N2O}_cause"].tolist() == ["FAULT", "CAL", "I/O Timeout", ""]


def test_a_status_stored_on_change_holds_until_the_next_row(inputs):
    text = with_status("2024-03-14 13:00,10,OK", "2024-03-14 13:45,900,CAL", "2024-03-14 15:30,10,OK")
    frames = read(inputs, text, interval="on_change", max_hold="9h", channels=WITH_TEST_GAS)
    assert frames.unused[f"{N2O}_test_gas_share"].tolist() == [0.25, 1, 0.5]
    assert frames.unused[f"{N2O}_cause"].tolist() == ["CAL"] * 3
    np.testing.assert_array_equal(frames.unused[f"{N2O}_recorded"], [10, np.nan, 10])
