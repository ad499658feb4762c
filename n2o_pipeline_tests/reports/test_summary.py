"""`n2o summary`. The plant makes 25 t of acid and emits 10 kg in an hour, which is 0.4 kg/t and 13.9125 credits."""

import random
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx

from n2o_pipeline.evidence.period import Period
from n2o_pipeline.operations import notifications
from n2o_pipeline.reports.summary import due
from n2o_pipeline.reports.summary.catalyst import Rise, ageing_of
from n2o_pipeline.reports.summary.figures import summary_of
from n2o_pipeline.store.home import Home
from n2o_pipeline.store.store import Store
from n2o_pipeline_tests.support import honest
from n2o_pipeline_tests.support.commands import n2o, n2o_json, published
from n2o_pipeline_tests.support.emissions import reporting
from n2o_pipeline_tests.support.plants import ACID, FLOW, N2O, PRIMARY, campaign
from n2o_pipeline_tests.support.priced import plant_of


def with_bypass():
    """Four hours of bypass at 200 kg, of which the last is not measured, and eight more hours without N2O."""
    case = honest.acm0019(days=31).put("2021-01-05 00:00", "2021-01-05 03:00", **{N2O: 2_000, FLOW: 100_000})
    case.event("abatement_off", "2021-01-05 00:00", "2021-01-05 04:00")
    return case.put("2021-01-05 03:00", **{N2O: None}).put("2021-01-09 00:00", "2021-01-09 07:00", **{N2O: None})


def summary(case, inputs, home, *flags):
    published(case.write(inputs), home)
    return n2o_json("summary", "p", *flags)["plants"]["p"]


def test_what_was_emitted_has_the_bypass_and_estimates_each_missing_hour_from_its_like(inputs, home):
    line = summary(with_bypass(), inputs, home, "--month", "2021-01")
    assert line["production_t"] == 744 * 25
    assert line["emitted_t_n2o"] == approx(740 * 0.01 + 4 * 0.2)
    assert line["kg_per_t"] == approx(8_200 / 18_600)
    assert line["estimated_share"] == approx((0.2 + 8 * 0.01) / 8.2)
    assert line["availability"] == approx(735 / 744)
    assert (line["abatement_efficiency"], line["reduction_against_baseline"]) == (
        None,
        approx(1 - 8_200 / 18_600 / 2.5),
    )
    assert line["lost_credits"]["h_r"] == approx(4 * 13.9125)
    assert sum(line["lost_credits"].values()) + line["credits"] == approx(744 * 13.9125, abs=1)

    (month,) = n2o("export", "p", "monthly_emissions").stdout.splitlines()[1:]
    assert [float(cell) for cell in month.split(",")[2:6]] == approx([744, 18_600, 8.2, 8_200 / 18_600])


def test_any_days_have_only_their_own_losses_and_warnings(inputs, home):
    line = summary(with_bypass(), inputs, home, "--from", "2021-01-10", "--to", "2021-01-11")
    assert (line["emitted_t_n2o"], line["credits"]) == (approx(0.48), 667)
    assert (line["lost_credits"], line["warnings"]) == ({}, [])


def test_late_hours_and_an_ageing_catalyst_cost_credits_only_while_the_plant_earns(inputs, home):
    """The flow's test is late from the second day, and 10 % of 10 kg is 6.36 credits a day. The third earns nothing."""
    case = honest.acm0019(days=3)
    case.config["quality_assurance"][1] = honest.tested(FLOW, "2020-01-02") | {"max_error_pct": 10}
    case.write(inputs)
    rule = {"id": "R", "jurisdiction": case.config["jurisdiction"], "from": "2021-01-03", "kg_per_t": 1.5}
    (inputs / "regulations.yaml").write_text(yaml.safe_dump({"regulations": [rule]}))
    publication = published(inputs, home)

    def of_days(first, last):
        line = summary_of(publication, Period(date(2021, 1, first), date(2021, 1, last)))
        rise = Rise(days=365, from_kg_per_t=0.4, to_kg_per_t=0.6, t_n2o_a_month=2)
        line = replace(line, ageing=replace(line.ageing, rise=rise))
        return line.credits.lost.get("late_calibration"), line.rise_credits_a_month

    assert of_days(1, 2) == (approx(6.36, abs=1), 2 * 265)
    assert of_days(1, 3) == (approx(6.36, abs=1), None)
    assert of_days(3, 3) == (None, None)


def test_an_hour_with_nothing_to_go_by_has_no_figure_and_is_not_zero(inputs, home):
    case = honest.acm0019(days=2).event("abatement_off", "2021-01-02", "2021-01-02").put("2021-01-02", **{N2O: None})
    line = summary(case, inputs, home)
    assert (line["emitted_t_n2o"], line["hours_without_figure"], line["kg_per_t"]) == (approx(0.24), 24, None)
    assert "The N2O of 24 running hours is neither measured nor estimated" in n2o("summary", "p").stdout
    assert (
        n2o_json("summary", "p", "--from", "2021-01-02", "--to", "2021-01-02")["plants"]["p"]["emitted_t_n2o"] is None
    )


def test_hours_of_an_emission_report_take_its_mass(inputs, home):
    """Its substitute is the mean plus two standard deviations: 10.2 kg."""
    line = summary(reporting().put("2021-01-02 00:00", "2021-01-02 03:00", **{N2O: None}), inputs, home)
    assert (line["emitted_t_n2o"], line["credits"]) == (approx(0.92 + 4 * 0.0102, rel=1e-4), None)


def test_a_measured_inlet_gives_the_abatement_efficiency(inputs, home):
    assert summary(honest.acm0019(days=2).level(PRIMARY, 2_000), inputs, home)["abatement_efficiency"] == approx(0.95)


def test_a_project_has_one_page_and_a_run_writes_each_line_s(inputs, home, tmp_path):
    case = with_bypass()
    case.config["name"] = "<b>North</b>"
    published(case.write(inputs), home)
    published(honest.acm0019(days=31).write(inputs, "q"), home, "q")
    projects = [{"id": "site", "title": "The site", "plants": ["p", "q"]}]
    (inputs / "projects.yaml").write_text(yaml.safe_dump({"projects": projects}))
    text = n2o("summary", "site", "--out", tmp_path / "page.html").stdout
    assert "The site, January 2021\n\n    37,200 t  of nitric acid made\n     15.64 t  of N2O emitted" in text
    assert max(map(len, text.splitlines()[:-1])) <= 100
    html = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;North&lt;/b&gt;: Avoid hours in which the abatement is off" in html
    assert "7.44 t" in (home / "reports/q/summary-2021-01.html").read_text(encoding="utf-8")
    assert "There are data of p up to January 2021" in n2o("summary", "p", "--month", "2021-03", code=2).stderr


def test_a_notification_carries_a_whole_month_s_summary_only_if_asked(inputs, home, monkeypatch):
    published(with_bypass().write(inputs), home)
    store = Store(Home.at(home))
    monkeypatch.setenv("N2O_NOTIFY", "json://127.0.0.1:9")

    def titles():
        return {notice.title: notice.text for notice in notifications.plant_notices(store, "p")}

    assert "p has closed January 2021" not in titles()
    monkeypatch.setenv("N2O_NOTIFY_SUMMARY", "1")
    assert "8.20 t  of N2O emitted" in titles()["p has closed January 2021"]


def with_records():
    case = honest.acm0019()
    case.period["end"] = "2030-12-31"
    analyser = case.config["quality_assurance"][0]
    analyser["ast"] = [{"date": "2021-11-20", "passed": True, "report": "L-2"}]
    days = ["2022-01-03", "2022-01-10", "2022-01-17", "2022-02-07", "2022-02-14"]
    analyser["qal3"] = {"span_reference": 200, "checks": [{"date": day, "zero": 0, "span": 200} for day in days]}
    certificates = [{"id": "C", "start": "2020-12-01", "end": "2022-03-31"}]
    case.config["instruments"] = [
        {"channel": ACID, "start": "2020-12-01", "accuracy_pct": 1, "certificates": certificates}
    ]
    return case


def test_each_instrument_s_next_dates_and_the_checks_that_were_missed():
    plant = plant_of(with_records())
    items = due.due_from(plant, date(2022, 2, 15))
    assert [(item["what"], item["channel"], str(item["date"])) for item in items] == [
        ("ast", FLOW, "2021-12-01"),
        ("qal3", N2O, "2022-02-21"),
        ("certificate", ACID, "2022-04-01"),
        ("ast", N2O, "2022-11-20"),
        ("qal2", N2O, "2023-12-01"),
        ("qal2", FLOW, "2023-12-01"),
    ]
    assert due.texts_of(items, due.missed_between(plant, date(2022, 1, 1), date(2022, 1, 31))) == [
        "The N2O analyser missed 2 checks of zero and span, between 17 January and 7 February 2022.",
        "The tail gas flow meter's yearly test (AST) has been overdue since 1 December 2021.",
        "The acid meter's new certificate is due on 1 April 2022.",
    ]
    assert due.missed_between(plant, date(2022, 1, 1), date(2022, 1, 23)) == []
    assert due.due_from(plant, date(2031, 1, 1)) == []


def test_a_summary_counts_from_the_last_delivered_hour_and_status_from_today(inputs, home):
    case = with_records()
    case.config["emission_reports"] = [{"regime": "EU_ETS", "start": "2021-01-01", "flow": "measured"}]
    first = summary(case, inputs, home)["due"][0]
    assert (first["date"], first["days_left"]) == ("2021-12-01", 315)
    assert "yearly test (AST) has been overdue since 1 December 2021." in n2o("status").stdout


def ageing(seed, yearly_rise):
    """Gauzes of 80 to 120 days, each of its own quality, whose N2O rises by a third. Each day has 5 % of noise."""
    chance = random.Random(seed)
    case = honest.acm0019()
    hours = pd.date_range("2021-01-01", periods=24 * 500, freq="h", tz="UTC", unit="us")
    days = np.arange(len(hours)) / 24
    kg_per_t = 0.5 * (1 + yearly_rise) ** (days / 365) * np.repeat([chance.gauss(1, 0.05) for _ in range(500)], 24)
    start = 0
    while start < 500:
        end = start + chance.randint(80, 120)
        first, last = (str(date.fromordinal(hours[0].toordinal() + day)) for day in (start, end - 1))
        case.config["campaigns"].append(campaign(f"G{start}", "project", first, last))
        kg_per_t[24 * start : 24 * end] *= chance.gauss(1, 0.04) * (1 + (days[24 * start : 24 * end] - start) / 300)
        start = end
    columns = {"operating": True, "complete": True, "measured": True, "abatement_off": False, "production_t": 25.0}
    return ageing_of(plant_of(case), pd.DataFrame({**columns, "n2o_t": 0.025 * kg_per_t}, hours))


@pytest.mark.parametrize("seed", range(10))
def test_only_a_sustained_rise_is_remarked_on_and_not_noise_or_the_gauzes_sawtooth(seed):
    assert ageing(seed, yearly_rise=0).rise is None
    rise = ageing(seed, yearly_rise=0.6).rise
    assert rise.to_kg_per_t / rise.from_kg_per_t == approx(1.6, rel=0.15)
    assert rise.t_n2o_a_month == approx((rise.to_kg_per_t - rise.from_kg_per_t) * 25 * 730 / 1_000)
