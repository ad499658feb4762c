"""Cells that hold more than a bare number."""

import pytest
from pytest import approx

from n2o_pipeline.core.errors import InputError
from n2o_pipeline_tests.support.commands import n2o
from n2o_pipeline_tests.support.export_files import Formatted, ods, xls, xlsb, xlsx
from n2o_pipeline_tests.support.reading import N2O, found, hours, lines, read, table, write_plant

MOISTURE = "stack_moisture_pct"


def one_hour(channel, *cells):
    return [("timestamp", channel), *((f"2024-03-14 13:{row}0", cell) for row, cell in enumerate(cells))]


def as_text(rows):
    return lines(*(";".join(map(str, row)) for row in rows))


def mean(inputs, content, channel, unit=None, **source):
    frames = read(inputs, content, interval="10min", channels={channel: {"unit": unit}}, **source)
    return hours(frames, channel)["03-14 13"]


@pytest.mark.parametrize("save", [xlsx, xls, ods])
@pytest.mark.parametrize(
    ("channel", "unit", "value"), [(MOISTURE, "%", 2.5), (MOISTURE, "share", 2.5), ("operating", None, 0.025)]
)
def test_a_cell_shown_as_a_percentage_is_that_percentage(inputs, save, channel, unit, value):
    assert mean(inputs, save(one_hour(channel, Formatted(0.025))), channel, unit) == approx(value)


def test_percentages_and_plain_numbers_may_share_a_column(inputs):
    book = xlsx(one_hour(MOISTURE, Formatted(0.02), 3, Formatted(4, '0.0"%"'), "5 %"))
    assert mean(inputs, book, MOISTURE) == approx(3.5)


def test_an_acid_strength_shown_as_a_percentage(inputs):
    book = xlsx([("timestamp", "hno3_t_h", "strength"), ("2024-03-14 13:00", 50, Formatted(0.6, "0%"))])
    frames = read(inputs, book, interval="1h", channels={"hno3_t_h": {"strength_column": "strength"}})
    assert hours(frames, "hno3_t_h") == {"03-14 13": approx(30)}


def test_a_percentage_that_xlsb_hides_is_refused(inputs):
    with pytest.raises(InputError, match=r"line 2: .*may be shown as a percentage.*xlsx"):
        mean(inputs, xlsb(one_hour(MOISTURE, Formatted(0.025))), MOISTURE)
    assert mean(inputs, xlsb(one_hour(MOISTURE, 0.5)), MOISTURE) == 0.5


def test_an_error_cell_is_not_an_empty_one(inputs):
    assert read(inputs, xlsx(one_hour(N2O, 1, "#DIV/0!"))).lineage.error_value.tolist() == [1]


@pytest.mark.parametrize(
    ("channel", "unit", "cells", "value"),
    [
        (N2O, None, ["800", "1.20 K"], 1_000),
        (N2O, None, ["800,0", "1,2k"], 1_000),
        (N2O, None, ["800 mg/Nm³", "1.2 K mg/Nm³", "No Data"], 1_000),
        ("stack_flow_nm3_h", None, ["900 K", "1.1 Mil"], 1e6),
        ("oxidation_temp_c", None, ["880,5 °C", "881,5°C"], 881),
        ("oxidation_temp_c", "K", ["1173.15 K"], 900),
        ("oxidation_pressure_pa", "kPa", ["4.5e2 kPa"], 450_000),
        (MOISTURE, "share", ["2.5%"], 2.5),
    ],
)
@pytest.mark.parametrize("save", [as_text, xlsx])
def test_a_unit_or_multiplier_in_the_cell(inputs, save, channel, unit, cells, value):
    assert mean(inputs, save(one_hour(channel, *cells)), channel, unit) == approx(value)


@pytest.mark.parametrize(("channel", "cell"), [(N2O, "600 ppm"), (N2O, "0.1%"), ("oxidation_temp_c", "1.20 K")])
def test_a_cell_in_another_unit_is_an_error(inputs, channel, cell):
    with pytest.raises(InputError, match=f"line 3: the file gives {channel} in"):
        mean(inputs, as_text(one_hour(channel, 900, cell)), channel)


@pytest.mark.parametrize("cell", [">1000", "< 0.5", "1200*", "1200 M", "1200(F)", "(1200)"])
def test_a_number_with_an_unknown_mark_is_never_dropped_unasked(inputs, cell):
    text = as_text(one_hour(N2O, 900, cell, 700))
    with pytest.raises(InputError, match=r"line 3: .* is a number with a mark"):
        mean(inputs, text, N2O)
    assert mean(inputs, text, N2O, missing_values=[cell]) == 800
    assert found(read(inputs, text, marked_numbers="skip")) == {"unreadable_values"}


def test_a_mark_under_a_bad_status_needs_no_decision(inputs):
    text = table("2024-03-14 13:00,900,OK", "2024-03-14 13:30,>2000,CAL", channel=f"{N2O},status")
    assert hours(read(inputs, text, channels={N2O: {"status_column": "status", "valid_status": "OK"}})) == {
        "03-14 13": 900
    }


@pytest.mark.parametrize(
    ("cell", "reason"), [("-500", "2 are physically impossible"), ("Bad", "2 are error texts"), ("", "2 are empty")]
)
def test_n2o_hourly_says_when_every_reading_of_a_channel_is_rejected(inputs, cell, reason):
    write_plant(inputs, as_text(one_hour(N2O, cell, cell)))
    assert f"No reading of {N2O} in x/* is valid: {reason}" in n2o("hourly", inputs, "p").stderr
