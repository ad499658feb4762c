"""A month's page: its totals, trends and gaps."""

import json
import re
from datetime import date

import pytest
from pytest import approx

from n2o_pipeline.reports.html.page import report_html
from n2o_pipeline.reports.month import month_of
from n2o_pipeline_tests.support import honest
from n2o_pipeline_tests.support.commands import published
from n2o_pipeline_tests.support.emissions import balancing
from n2o_pipeline_tests.support.plants import ACID, FLOW, N2O, NH3, SECONDARY, am0034, am0051
from n2o_pipeline_tests.support.site import site_of_home

NASTY = "</script><b>Pump</b>"


def untidy():
    """Four days of 25 t and 10 kg an hour, with a stop of 6 hours, a fault of 5 and an hour of test gas."""
    case = honest.acm0019(days=4).put("2021-01-01 06:00", "2021-01-01 11:00", **{ACID: 0, NH3: 0, FLOW: 0})
    case.event("ams_fault", "2021-01-02 00:00", "2021-01-02 05:00", channels=[N2O], reason=NASTY)
    case.hours["state"] = "OK"
    case.put("2021-01-03 09:00", state="CAL")
    case.config["sources"][0]["channels"] = {
        N2O: {"status_column": "state", "valid_status": "OK", "test_status": "CAL"}
    }
    case.config["quality_assurance"][0]["qal3"] = {
        "span_reference": 200,
        "checks": [{"date": "2021-01-03 09:00", "zero": 0, "span": 200}],
    }
    return case


def gaps_of(case, inputs, home, year=2012):
    month = month_of(published(case.write(inputs), home), date(year, 1, 1))
    return [(gap.hours, gap.instruments, gap.cause, *gap.substitutes) for gap in month.gaps]


def test_each_gap_has_the_cause_that_the_log_or_the_export_gave_and_its_substitute(inputs, home):
    highest = "The highest measured value of the monitoring period."
    assert gaps_of(untidy(), inputs, home, 2021) == [
        (5, "The N2O analyser", f'The log says "{NASTY}".', highest),
        (1, "The N2O analyser", 'The export says "CAL".', highest),
    ]


def test_am0034_has_one_substitute_for_its_baseline_and_another_for_the_project(inputs, home):
    case = am0034().put("2012-01-01 05:00", "2012-01-03 01:00", **{FLOW: None}).put("2012-01-05 03:00", **{N2O: None})
    baseline, project = gaps_of(case, inputs, home)
    assert baseline[:3] == (2, "The tail gas flow meter", "No cause is logged: the files have no reading.")
    assert "at most 4.5 kg" in baseline[3]
    assert project[3] == "The campaign's highest hourly N2O mass."


def test_am0051_fills_a_short_gap_and_credits_nothing_for_a_long_one(inputs, home):
    case = (
        am0051().put("2012-01-05 14:00", **{SECONDARY: None}).put("2012-01-07", "2012-01-08 00:00", **{SECONDARY: None})
    )
    short, long = gaps_of(case, inputs, home)
    assert "mean of the 12 hours before" in short[3]
    assert long[3].startswith("No credits in 25 h.")


def test_an_emission_report_s_gaps_and_its_availability_name_the_same_instruments(inputs, home):
    case = balancing().event("ams_fault", "2021-01-02 00:00", "2021-01-02 04:00", reason="Logger")
    ((hours, instruments, _, concentration, flow),) = gaps_of(case, inputs, home, 2021)
    assert (hours, "oxygen analyser" in instruments) == (4, True)
    assert concentration.startswith("N2O of 102 mg/Nm3")  # 100 + 2 × 1
    assert flow.startswith("Flow of 100,000 Nm3/h")
    text = " ".join(re.sub(r"<[^>]*>", " ", report_html(published(inputs, home), None, "")).split())
    assert "Oxygen in the dry tail gas, by volume 95.83 92 0 0 4 0" in text


def test_the_page_has_the_month_s_trends_and_marks_and_keeps_text_as_text(inputs, home):
    published(untidy().write(inputs), home)
    with site_of_home(home) as site:
        html = site.html("/plants/p/months/2021-01")
        assert [site.status(f"/plants/p/months/{name}") for name in ("2021-02", "2021-13", "x")] == [404] * 3
    assert NASTY not in html
    assert "<strong>2,250 t</strong> of nitric acid made" in html
    chart = json.loads(re.search(r'id="chart-data">(.*?)</script>', html)[1])
    assert [trend["values"][0] for trend in chart["trends"]] == approx([101, 101_000, 25, 0.40804])
    assert [(mark["kind"], mark["start"][8:], mark["end"][8:]) for mark in chart["marks"]] == [
        ("stop", "01 06:00", "01 12:00"),
        ("fault", "02 00:00", "02 05:00"),
        ("gap", "03 09:00", "03 10:00"),
        ("check", "03 09:00", "03 10:00"),
    ]


@pytest.mark.slow
def test_the_trends_zoom_in_a_browser_and_fit_a_phone(inputs, home, page):
    published(untidy().write(inputs), home)
    with site_of_home(home) as site:
        page.goto(f"{site.url}/plants/p/months/2021-01")
        box = page.locator(".nsewdrag").nth(1).bounding_box()
        middle = box["y"] + box["height"] / 2
        page.mouse.move(box["x"] + 0.3 * box["width"], middle)
        page.mouse.down()
        page.mouse.move(box["x"] + 0.45 * box["width"], middle, steps=5)
        page.mouse.up()
        chart = page.locator("#trends")
        assert [moment[:10] for moment in chart.evaluate("chart => chart.layout.xaxis.range")] == ["2021-01-02"] * 2

        page.set_viewport_size({"width": 390, "height": 800})
        page.reload()
        page.wait_for_selector(".main-svg")
        assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert page.outside == []
