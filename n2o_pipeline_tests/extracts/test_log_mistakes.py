"""An ordinary mistake in a site's log is named by its cell, and an honest log is left in peace."""

from datetime import date, timedelta

import pytest

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.extracts.records.far_dates import far_days
from n2o_pipeline.extracts.records.typing_slips import is_slip
from n2o_pipeline_tests.extracts.test_records import END, START, TRIP, with_events, with_log
from n2o_pipeline_tests.support.plants import N2O
from n2o_pipeline_tests.support.reading import days, lines, read_log


@pytest.mark.parametrize("pair", ["KA22 KA2", "N20 N2O", "Flwo Flow", "ASTT AST", "QAL QAL2", "N2P N2O"])
def test_a_slip_is_known(pair):
    text, wanted = pair.split()
    assert is_slip(text, wanted, {text.lower(): 1, wanted.lower(): 5})


@pytest.mark.parametrize("pair", ["KA1 KA2", "KA10 KA1", "NO2 N2O", "H2O N2O", "QAL3 QAL2", "KAB KAA", "II I", "N S"])
def test_another_name_with_a_single_row_is_no_slip(pair):
    text, wanted = pair.split()
    assert not is_slip(text, wanted, {text.lower(): 1, wanted.lower(): 5})


def test_a_mistyped_line_is_named_until_it_is_shown_to_be_meant(inputs):
    def trip(line):
        return [2, line, *TRIP[2:]]

    with pytest.raises(InputError, match=r"cell B5 .*'KA11' does not say whether"):
        with_events(inputs, [TRIP, trip("KA11")])
    assert len(with_events(inputs, [TRIP, trip("KA11")], where_not={"Line": "KA11"}).plant.events) == 1
    assert len(with_events(inputs, [TRIP, trip("KA11"), trip("KA12")]).plant.events) == 1
    assert len(with_events(inputs, [TRIP, *[trip("KA11")] * 3]).plant.events) == 1


def test_a_wrong_year_is_named_to_its_own_line_only(inputs):
    def row(line, **changes):
        return [1, line, START.replace(**changes), END.replace(**changes), "Bypass", None]

    rows = [TRIP, row("KA2", month=5), row("KA1", year=2062), row("KA2", year=2001), row("KA2", month=7)]
    (finding,) = with_events(inputs, rows).logs.findings
    assert "cell C6 ('From'): 2062-01-02 is years from" in finding.message


def test_how_far_a_date_may_lie_depends_on_the_log():
    assert not far_days({date(2015, 1, 1), date(2020, 6, 1), date(2020, 6, 2)})
    assert not far_days({date(2004, 1, 1), date(2012, 1, 1), date(2020, 1, 1)})
    weeks = {date(2021, 1, 1) + timedelta(weeks=number) for number in range(30)}
    assert far_days({date(2018, 1, 1), *weeks}) == {date(2018, 1, 1): date(2021, 1, 1)}


def test_a_column_of_units_is_never_passed_over(inputs):
    def intercept(**log):
        header = ["From", "Slope", "Intercept", "Dimension"]
        return with_log(inputs, "calibrations", header, [[date(2021, 1, 1), 1, 2, "ppm"]], channel=N2O, **log)[
            0
        ].intercept

    with pytest.raises(InputError, match=r"cell D3 .*holds the unit 'ppm', but is not read"):
        intercept()
    assert intercept(columns={"unit": "Dimension"}) == intercept(unit="ppm") == pytest.approx(3.928, abs=0.001)
    assert intercept(columns={"unit": []}) == 2


def test_a_header_that_contradicts_the_rows_is_named_once(inputs):
    rows = [[date(2021, 1, day), 1, 2, "mg/Nm3"] for day in (1, 2, 3)]
    with pytest.raises(InputError, match=r"cell C3 .*See also line 4, cell D4") as raised:
        with_log(inputs, "calibrations", ["From", "Slope", "Intercept [ppm]", "Unit"], rows, channel=N2O)
    assert len(raised.value.parts) == 1


@pytest.mark.parametrize("strength", ["", "0.6"])
def test_a_day_without_a_strength_names_its_cell_unless_it_made_nothing(inputs, strength):
    text = lines("date,hno3_t,pct", "2024-03-13,0,", "2024-03-14,1000,60", f"2024-03-15,1000,{strength}")
    frames = read_log(inputs, text, channels={"hno3_t": {"strength_column": "pct"}})
    (finding,) = frames.findings
    assert "line 4, column 'pct': the acid of 2024-03-15 has no strength" in finding.message
    assert days(frames)["03-14"] == 600


def test_a_meter_s_rise_without_a_strength_names_its_cell(inputs):
    text = lines("date,hno3_t,pct", "2024-03-13,1000,60", "2024-03-14,2000,", "2024-03-15,3000,60")
    (finding,) = read_log(inputs, text, channels={"hno3_t": {"strength_column": "pct", "totaliser": True}}).findings
    assert "line 3, column 'pct': the acid of 2024-03-14 has no strength" in finding.message


def test_another_line_s_column_is_never_suggested(inputs):
    text = lines("date,KA1 acid kg,KA2 acid t", "2024-03-14,1000,900")
    with pytest.raises(InputError, match="Did you mean 'KA1 acid kg'"):
        read_log(inputs, text, channels={"hno3_t": {"column": "KA1 acid t"}})
