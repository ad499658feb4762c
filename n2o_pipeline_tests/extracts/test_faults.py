"""What goes wrong with real exports."""

import gzip
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from n2o_pipeline.core import limits
from n2o_pipeline.core.errors import ConflictError, InputError
from n2o_pipeline.extracts.files import decoding
from n2o_pipeline.extracts.values.readings import VERDICT_COLUMNS
from n2o_pipeline_tests.support.export_files import zipped
from n2o_pipeline_tests.support.reading import CLEAN, N2O, found, hours, read, table

AUTUMN = [f"2023-10-29 {time},{value}" for value, time in enumerate(["01:00", "02:00", "02:00", "03:00"])]


def test_the_repeated_autumn_hour_is_told_by_the_order_of_rows(inputs):
    assert hours(read(inputs, table(*AUTUMN), "Europe/Madrid")) == {
        "10-28 23": 0,
        "10-29 00": 1,
        "10-29 01": 2,
        "10-29 02": 3,
    }


def test_one_pass_of_the_repeated_hour_is_an_error_unless_the_logger_keeps_standard_time(inputs):
    text = table(*AUTUMN[:2], AUTUMN[3])
    with pytest.raises(InputError, match="line 3: this hour occurs twice"):
        read(inputs, text, "Europe/Madrid")
    extracts = read(inputs, text, "Europe/Madrid", sources=[{"files": "x/*", "timezone": "+01:00"}])
    assert hours(extracts) == {"10-29 00": 0, "10-29 01": 1, "10-29 02": 3}


def test_a_time_that_the_clocks_skip_is_an_error(inputs):
    with pytest.raises(InputError, match="does not exist in Europe/Madrid"):
        read(inputs, table("2023-03-26 01:00,1", "2023-03-26 02:00,2"), "Europe/Madrid")


def test_stamps_that_end_their_interval(inputs):
    text = table("2024-03-14 23:00,1", "2024-03-14 24:00,2")
    assert hours(read(inputs, text, timestamp={"marks": "end"})) == {"03-14 22": 1, "03-14 23": 2}


def test_the_order_of_day_and_month_is_proved_by_the_whole_source_or_asked_for(inputs):
    files = {"a.csv": table("04/03/2024 00:00,1", "04/03/2024 01:00,2")}
    with pytest.raises(InputError, match=r"ambiguous.*timestamp.format"):
        read(inputs, files)
    assert hours(read(inputs, files, timestamp={"format": "month_first"}))["04-03 00"] == 1
    assert hours(read(inputs, files | {"b.csv": table("13/03/2024 00:00,3")}))["03-04 00"] == 1
    with pytest.raises(InputError, match="does not fit the source's order"):
        read(inputs, {"c.csv": table("03/14/2024 00:00,3")})


def test_an_iso_date_is_never_swapped(inputs):
    assert "03-04 00" in hours(
        read(inputs, table("2024-03-04 00:00,1"), interval="1h", timestamp={"format": "day_first"})
    )


@pytest.mark.parametrize("text", ["-9999", "999999999", "1e30", "I/O Timeout", "#N/A", "", "-21", "NaN", "inf"])
def test_an_invalid_reading_is_missing_and_counted(inputs, text):
    extracts = read(inputs, table("2024-03-14 13:00,6", f"2024-03-14 13:30,{text}", f"2024-03-14 14:00,{text}"))
    assert hours(extracts) == {"03-14 13": 6, "03-14 14": None}
    assert extracts.means[f"{N2O}_coverage"].tolist() == [0.5, 0]
    assert extracts.lineage.valid.sum() == 1
    assert extracts.lineage[VERDICT_COLUMNS].to_numpy().sum() == 3


def test_noise_just_below_zero_counts_as_zero(inputs):
    assert hours(read(inputs, table("2024-03-14 13:00,6", "2024-03-14 13:30,-20"))) == {"03-14 13": 3}


def test_a_mostly_unreadable_column_is_an_error_with_an_example(inputs):
    with pytest.raises(InputError, match="mostly unreadable, as in 'high'"):
        read(inputs, table(*(f"2024-03-14 13:{minute:02},high" for minute in range(60))))


@pytest.mark.parametrize(("totals", "tonnes"), [((1000, 1030, 1060, 20, 50), 110), ((1000, 1030, 0, 1090, 1120), 120)])
def test_a_totaliser_that_resets_or_dips_books_only_its_true_increase(inputs, totals, tonnes):
    text = table(*(f"2024-03-14 1{n}:00,{total}" for n, total in enumerate(totals)), channel="hno3_t_h")
    extracts = read(inputs, text, channels={"hno3_t_h": {"totaliser": True}})
    assert extracts.means.hno3_t_h.sum() == approx(tonnes)
    assert "totaliser_irregular" in found(extracts)


def test_values_stored_on_change_are_weighted_by_time_up_to_the_longest_hold(inputs):
    text = table("2024-03-14 13:00,10", "2024-03-14 13:45,30", "2024-03-14 16:00,50", "2024-03-14 17:00,50")
    means = read(inputs, text, interval="on_change", max_hold="45min").means
    assert means[N2O].tolist()[:2] == [15, 30]
    assert means[f"{N2O}_coverage"].tolist()[:4] == [1, 0.5, 0, 0.75]


def test_the_interval_of_jittery_data_is_inferred(inputs):
    seconds = np.arange(0, 3_600, 20) + np.tile([0, 1, 0], 60)
    text = table(*(f"{pd.Timestamp('2024-03-14') + pd.Timedelta(seconds=second)},5" for second in seconds))
    assert read(inputs, text).means[f"{N2O}_coverage"].tolist() == [1]


def test_identical_overlapping_rows_count_once(inputs):
    extracts = read(
        inputs, {"a.csv": CLEAN, "b.csv": table("2024-03-14 13:30,1300.5", "2024-03-14 14:00,7", "2024-03-14 14:30,9")}
    )
    assert hours(extracts) == {"03-14 13": 1250.5, "03-14 14": 8}
    assert extracts.lineage.duplicate.sum() == 2


@pytest.mark.parametrize("name", ["0.csv", "b.csv"])
def test_conflicting_rows_block_until_one_supersedes_the_other(inputs, name):
    files = {"a.csv": CLEAN, name: table("2024-03-14 14:00,9")}
    with pytest.raises(ConflictError) as raised:
        read(inputs, files)
    assert "x/a.csv, line 4" in str(raised.value)
    assert f"x/{name}, line 2" in str(raised.value)
    extracts = read(inputs, files, supersedes=[{"file": f"x/{name}", "over": "x/a.csv"}])
    assert hours(extracts)["03-14 14"] == 9
    assert found(extracts) == {"superseded_readings"}


def test_an_unknown_or_contradicted_unit_is_an_error(inputs):
    with pytest.raises(InputError, match="the unit 'furlongs' is unknown"):
        read(inputs, CLEAN, channels={N2O: {"unit": "furlongs"}})
    with pytest.raises(InputError, match="line 2: the file gives n2o_mg_nm3 in 'ppm'"):
        read(inputs, CLEAN.replace("nm3\n", "nm3\n,ppm\n"))


@pytest.mark.parametrize("ending", ["14:00,12", "14:0", "14:00,"])
def test_a_cut_off_last_line_gives_no_value(inputs, ending):
    extracts = read(inputs, CLEAN.replace("14:00,7\n", ending))
    assert hours(extracts) == {"03-14 13": 1250.5}
    assert found(extracts) == {"cut_off_file"}


@pytest.mark.parametrize(("last", "mean"), [("0.00", 0), ("1250.5", None), ("1250.", None), ("12", None)])
def test_without_a_final_line_end_a_short_number_stands_if_it_has_all_its_decimals(inputs, last, mean):
    text = table("2024-03-14 13:00,1250.25", "2024-03-14 13:30,1250.75") + f"2024-03-14 14:00,{last}"
    assert hours(read(inputs, text)).get("03-14 14") == mean


@pytest.mark.parametrize("rows", [["13:30,1,5"], ["13:30"], ["13:30,1,5", "13:40"]])
def test_a_row_with_too_many_or_too_few_fields_gives_no_value(inputs, rows):
    good = [f"2024-03-14 12:{minute:02},6" for minute in range(9)]
    extracts = read(inputs, table(*good, *(f"2024-03-14 {row}" for row in rows), "2024-03-14 14:00,6"))
    assert hours(extracts)["03-14 13"] is None
    assert extracts.lineage.malformed_row.sum() == len(rows)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("damage", ["\0\0\0\n", "\0\0\0", "2024-03-14 13:45,13\0\0", "\0" * 300_000], ids=range(4))
def test_nul_bytes_after_a_power_cut_cost_only_the_row_that_they_cut(inputs, damage, encoding):
    text = CLEAN.replace("2024-03-14 14:00", damage + "2024-03-14 14:00")
    extracts = read(inputs, text.encode(encoding))
    assert hours(extracts) == {"03-14 13": 1250.5, "03-14 14": 7}
    assert extracts.lineage.last_line.iloc[-1] == text.count("\n")
    assert found(extracts) == {"damaged_lines"}


@pytest.mark.parametrize("blank", ["\n", ",\r\n", '"",""\n', " , ,,,\n"])
def test_blank_lines_never_reach_the_parser_and_are_counted(inputs, monkeypatch, blank):
    heights = []
    read_csv = pl.read_csv

    def counting_read_csv(*arguments, **options):
        frame = read_csv(*arguments, **options)
        heights.append(frame.height)
        return frame

    monkeypatch.setattr(pl, "read_csv", counting_read_csv)
    text = CLEAN.replace("2024-03-14 14:00", blank * 100_000 + "2024-03-14 14:00") + blank * 100_000
    extracts = read(inputs, text)
    assert hours(extracts) == {"03-14 13": 1250.5, "03-14 14": 7}
    assert extracts.lineage.last_line.tolist() == [3, 100_004]
    assert extracts.files.blank_rows.tolist() == [200_000]
    assert heights == [3]


def test_an_ambiguous_number_is_an_error(inputs):
    with pytest.raises(InputError, match="'1,200' is ambiguous"):
        read(inputs, f"timestamp;{N2O}\n2024-03-14 13:00;1,200\n2024-03-14 14:00;1,300\n")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "2204-03-14 15:00,1\n", "line 5: .* is not a time from 1980 to 2099"),
        (CLEAN + "2094-05-20 15:00,1\n", "span over 50 years"),
        (CLEAN + "x" * (limits.LINE_BYTES + 2) + "\n", "line 5: longer than"),
        ("a," * limits.COLUMNS + CLEAN, "more than 4,096 columns"),
        (zipped({"../a.csv": CLEAN}), "leads outside the archive"),
        (gzip.compress(CLEAN.encode())[:-12], "still being copied"),
    ],
    ids=["year", "span", "line", "columns", "member", "half a gzip"],
)
def test_input_beyond_a_limit_is_refused(inputs, content, message):
    with pytest.raises(InputError, match=message):
        read(inputs, content)


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"a.csv": data})])
def test_a_file_that_unpacks_too_far_is_refused(inputs, monkeypatch, pack):
    monkeypatch.setattr(limits, "UNPACKED_RATIO_FROM_BYTES", limits.MB)
    with pytest.raises(InputError, match="unpacks to over"):
        read(inputs, pack(CLEAN.encode() + b"\n" * 20 * limits.MB))


def test_nothing_outside_the_input_folder_is_read(inputs, tmp_path):
    with pytest.raises(InputError, match="leads outside the input folder"):
        read(inputs, CLEAN, sources=[{"files": "../../*.csv"}])
    (tmp_path / "private.csv").write_text(CLEAN)
    (inputs / "p/x/link.csv").symlink_to(tmp_path / "private.csv")
    with pytest.raises(InputError, match="a link leads outside"):
        read(inputs, CLEAN)


@given(
    st.lists(st.integers(1, 599), max_size=4, unique=True),
    st.integers(0, 30),
    st.sampled_from([None, "on_change"]),
    st.integers(1, 4),
)
def test_results_do_not_depend_on_how_rows_are_split_into_files_blocks_or_threads(cuts, overlap, interval, threads):
    stamps = pd.date_range("2024-01-31 21:00", periods=600, freq="37s")
    values = np.random.default_rng(1).uniform(1, 900, 600).tolist()
    rows = [f"{stamp},{value!r}" for stamp, value in zip(stamps, values, strict=True)]
    edges = [0, *sorted(cuts), 600]
    parts = {f"{9 - n}.csv": table(*rows[start : edges[n + 1] + overlap]) for n, start in enumerate(edges[:-1])}
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        whole = read(Path(folder) / "whole", table(*rows), interval=interval)
        patch.setattr(decoding, "BLOCK_BYTES", 3_000)
        patch.setenv("POLARS_MAX_THREADS", str(threads))
        split = read(Path(folder) / "split", parts, interval=interval)
    pd.testing.assert_frame_equal(split.means, whole.means, check_exact=True)
    assert split.lineage.valid.sum() == 600
    assert split.lineage[VERDICT_COLUMNS].to_numpy().sum() == split.files.rows.sum()
