"""Advice must not lose data, and no key may be accepted and then ignored."""

import pytest

from n2o_pipeline.core.errors import ConflictError, InputError
from n2o_pipeline.extracts.in_place import USUAL_KEYS
from n2o_pipeline.pipeline.inputs import plant_keys
from n2o_pipeline.plant.sources import Source
from n2o_pipeline_tests.support.export_files import xlsx
from n2o_pipeline_tests.support.reading import CLEAN, N2O, hours, lines, read, read_log, table


def rows_at(*clock_hours, day="2024-03-14"):
    return [f"{day} {hour:02}:00,{100 + row}" for row, hour in enumerate(clock_hours)]


def test_a_single_correction_may_be_settled_by_the_later_line(inputs):
    text = table(*rows_at(8, 9, 9, 10))
    with pytest.raises(ConflictError, match="repeated_stamps: last"):
        read(inputs, text)
    assert hours(read(inputs, text, repeated_stamps="last"))["03-14 09"] == 102


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (table(*rows_at(8, 9, 9, 11)), "a time that has no row"),
        (table(*rows_at(8, 9, 10, 10)), "a time that has no row"),
        (table(*rows_at(1, 2, 2, 3, day="2024-10-27")), "put back for the winter"),
        (table(*rows_at(8, 8, 9, 9, 10, 10)), "tag_column"),
        (table(*rows_at(*range(24), *range(24))), "check their dates"),
        (table(*rows_at(8, 9, 10), "Stack B,", f"timestamp,{N2O}", *rows_at(9)), "header is repeated on line 6"),
    ],
)
def test_the_later_line_is_not_offered_where_the_earlier_may_be_a_reading_of_its_own(inputs, text, advice):
    with pytest.raises(ConflictError, match=advice) as raised:
        read(inputs, text)
    assert "repeated_stamps" not in str(raised.value)


def test_a_second_table_with_another_column_is_not_read_as_more_of_the_first(inputs):
    with pytest.raises(InputError, match="line 4: the header is repeated with other columns"):
        read(inputs, table(*rows_at(8, 9), "timestamp,NOx", *rows_at(10, 11)))


@pytest.mark.parametrize(
    ("key", "source"),
    [
        ("max_hold", {"max_hold": "2h"}),
        ("timestamp.marks", {"interval": "on_change", "timestamp": {"marks": "end"}}),
        ("timestamp.language", {"timestamp": {"language": "Deutsch"}}),
        ("shift_column", {"shift_column": "Shift"}),
        ("sheet", {"sheet": "Data"}),
        ("members", {"members": "*.csv"}),
        (f"{N2O}.tag", {"tag_column": ["a", "b"], "channels": {N2O: {"tag": "x"}}}),
        (f"{N2O}.column", {"timestamp": {"hour_columns": True}, "channels": {N2O: {"column": "x"}}}),
        ("operating.unit", {"channels": {"operating": {"off_values": "off", "unit": "%"}}}),
    ],
)
def test_a_key_without_effect_still_parses_but_is_refused_when_the_source_is_read(inputs, key, source):
    Source(files="*", **source)
    with pytest.raises(InputError, match=f"`{key}` can have no effect"):
        read(inputs, CLEAN, **source)


def test_the_keys_that_reading_passes_over_unasked_are_real_ones():
    assert USUAL_KEYS.issubset(plant_keys())


@pytest.mark.parametrize("source", [{"separator": ";"}, {"encoding": "cp1252"}])
def test_keys_for_text_have_no_effect_on_a_workbook(inputs, source):
    with pytest.raises(InputError, match="none of the files is text"):
        read(inputs, xlsx([("timestamp", N2O), ("2024-03-14 13:00", 1)]), **source)


@pytest.mark.parametrize(
    "source",
    [
        {"interval": "on_change"},
        {"interval": "7d"},
        {"interval": "8h"},
        {"max_hold": "3d"},
        {"timezone": "+05:00"},
        {"timestamp": {"repeated_hour": "first"}},
    ],
)
def test_keys_that_a_daily_log_cannot_follow(inputs, source):
    with pytest.raises(InputError, match=next(iter(source))):
        read_log(inputs, lines("date,hno3_t", "2024-03-14,720"), **source)
