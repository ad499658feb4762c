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
