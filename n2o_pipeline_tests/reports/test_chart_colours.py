"""Each chart's colours, held against the hours that the plant was given and that its figure names."""

import pandas as pd
import pytest

from n2o_pipeline.evidence.period import period_of
from n2o_pipeline.reports.colours import BLUE, GREY, ORANGE, RED
from n2o_pipeline.reports.figure_charts import drawing_of
from n2o_pipeline.reports.html.page import Report
from n2o_pipeline_tests.support.commands import published
from n2o_pipeline_tests.support.emissions import reporting
from n2o_pipeline_tests.support.plants import FLOW, N2O, TEMPERATURE, acm0019, am0034, am0051


def hours(first, count):
    return set(pd.date_range(first, periods=count, freq="h"))


def coloured(axes):
    """By colour, the hours that are drawn. The limits are dashed lines, and no hours."""
    by_colour = {}
    for line in axes.lines:
        if line.get_linestyle() == "None" and len(line.get_xdata()):
            by_colour.setdefault(line.get_color(), set()).update(pd.DatetimeIndex(line.get_xdata()))
    return by_colour


def report_of(case, inputs, home):
    publication = published(case.write(inputs), home)
    return Report(publication, period_of(publication))


def tail_gas_colours(report):
    _, drawing = next(report.concentration_drawings(period_of(report.publication)))
    return coloured(drawing.axes[0])


@pytest.fixture
def untidy_am0034(inputs, home):
    """The baseline has four hot hours, one peak and two hours without N2O. P1 is short, and lacks a flow."""
    case = am0034().put("2012-01-03 04:00", "2012-01-03 07:00", **{TEMPERATURE: 950})
    case.put("2012-01-03 12:00", **{N2O: 4_000}).put("2012-01-04 00:00", "2012-01-04 01:00", **{N2O: None})
    case.put("2012-01-03 07:00", **{N2O: None})
    case.put("2012-01-05 00:00", **{FLOW: None}).put("2012-01-06", hno3_t_h=12.5)
    return report_of(case, inputs, home)


def test_the_baseline_s_hours_are_blue_if_they_give_its_factor_whatever_a_short_campaign_cuts(untidy_am0034):
    colours = tail_gas_colours(untidy_am0034)
    left_out = hours("2012-01-03 04:00", 3) | hours("2012-01-03 12:00", 1) | hours("2012-01-05 00:00", 1)
    without_n2o = hours("2012-01-03 07:00", 1) | hours("2012-01-04 00:00", 2)
    assert colours[GREY] == hours("2012-01-01", 48)
    assert colours[ORANGE] == left_out
    assert colours[RED] == without_n2o
    assert colours[BLUE] == hours("2012-01-03", 6 * 24) - left_out - without_n2o


def test_the_range_chart_is_of_the_baseline_campaign_and_prints_its_limits(untidy_am0034):
    ((title, drawing),) = untidy_am0034.range_drawings()
    assert title.endswith("baseline B")
    for axes in drawing.axes:
        assert coloured(axes)[BLUE] == hours("2012-01-03", 48) - hours("2012-01-03 04:00", 4)
        assert coloured(axes)[ORANGE] == hours("2012-01-03 04:00", 3)
    assert drawing.axes[0].get_title("right") == "Permitted: 890 to 890 °C"
    assert drawing.axes[2].get_title("right") == "Permitted: up to 7,000 kg/h"


def test_every_figure_s_chart_has_each_of_its_groups_in_one_colour(untidy_am0034):
    publication = untidy_am0034.publication
    means = [figure for figure in publication.figures.values() if figure.symbol in ("NCSG_BC", "VSG_BC", "NCSG")]
    assert len(means) >= 5
    for figure in means:
        assert sum(group.count for group in figure.hours) == 48
        drawing = drawing_of([figure], publication.tables["validated_hourly"], publication.clock)
        expected = []
        for group in figure.hours:
            starts_s = [start_s for first, end in group.intervals for start_s in range(first, end, 3_600)]
            expected.append(set(pd.to_datetime(starts_s, unit="s")))
        assert list(coloured(drawing.axes[0]).values()) == expected


def test_an_ndf_window_is_blue_but_for_its_hours_out_of_range(inputs, home):
    colours = tail_gas_colours(report_of(am0051().put("2012-01-03 05:00", **{TEMPERATURE: 950}), inputs, home))
    assert colours[ORANGE] == hours("2012-01-03 05:00", 1)
    assert colours[BLUE] == hours("2012-01-03", 48) - colours[ORANGE]


def test_acm0019_leaves_out_the_hours_without_abatement_and_marks_only_its_own_channel_s_substitutes(inputs, home):
    case = acm0019().event("abatement_off", "2021-01-02 00:00", "2021-01-02 03:00")
    case.put("2021-01-03 00:00", **{N2O: None}).put("2021-01-03 06:00", **{FLOW: None})
    colours = tail_gas_colours(report_of(case, inputs, home))
    assert (colours[ORANGE], colours[RED]) == (hours("2021-01-02", 3), hours("2021-01-03", 1))


def test_an_emission_report_uses_every_valid_hour(inputs, home):
    colours = tail_gas_colours(report_of(reporting().put("2021-01-03 00:00", **{N2O: None}), inputs, home))
    assert colours == {RED: hours("2021-01-03", 1), BLUE: hours("2021-01-01", 96) - hours("2021-01-03", 1)}
