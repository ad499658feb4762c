"""A warning is an incident. Each hour of the plant earns 13.9125 credits, or none if nothing was destroyed in it."""

import random

import pandas as pd
import pytest
from pytest import approx

from n2o_pipeline.core.clock import Clock
from n2o_pipeline.core.findings import Finding
from n2o_pipeline.core.incidents import bears_on, days_text, incidents_of, stake_text, warnings_in
from n2o_pipeline.hourly.local_time import spells_of
from n2o_pipeline_tests.support import honest
from n2o_pipeline_tests.support.commands import n2o
from n2o_pipeline_tests.support.plants import FLOW, N2O

HOUR_CREDITS = 13.9125
UTC = Clock("UTC")


def with_outage(case, first, hours):
    return case.put(first, str(pd.Timestamp(first) + pd.Timedelta(hours=hours - 1)), **{N2O: None})


def warnings(case, folder):
    return warnings_in(case.results(folder).findings)


def days(first, last):
    return UTC.span(pd.Timestamp(first).date(), pd.Timestamp(last).date())


def test_each_outage_has_its_own_dates_tonnes_and_cause(inputs):
    case = with_outage(with_outage(honest.acm0019(), "2021-01-03 20:00", 28), "2021-01-12 00:00", 8)
    case.event("ams_fault", "2021-01-03 20:00", "2021-01-05 00:00", channels=[N2O], reason="Sample pump failed")
    first, second = warnings(case, inputs)
    assert first["message"] == (
        'The N2O analyser gave no usable reading in 28 operating hours. The log says "Sample pump failed".'
    )
    assert "pump" not in second["message"]
    assert [days_text(item) for item in (first, second)] == ["3 to 4 January 2021", "12 January 2021"]
    assert first["credits_at_stake"] == approx(28 * HOUR_CREDITS, rel=0.01)
    assert second["credits_at_stake"] == approx(8 * HOUR_CREDITS, rel=0.02)


def test_without_a_logged_cause_it_gives_the_word_of_the_export(inputs):
    case = with_outage(honest.acm0019(), "2021-01-03 00:00", 12)
    case.hours["state"] = case.hours[N2O].isna().map({True: "FAULT", False: "OK"})
    case.config["sources"][0]["channels"] = {N2O: {"status_column": "state", "valid_status": "OK"}}
    (warning,) = warnings(case, inputs)
    assert warning["message"].endswith('The export says "FAULT".')


def test_a_check_during_an_outage_does_not_join_the_month_s_other_checks_to_it(inputs):
    case = with_outage(honest.acm0019(), "2021-01-09 00:00", 48)
    case.hours["state"] = "OK"
    for day in ("03", "10", "17"):
        case.put(f"2021-01-{day} 09:00", state="CAL", **{N2O: 90})
    case.config["sources"][0]["channels"] = {N2O: {"status_column": "state", "valid_status": "OK"}}
    (warning,) = warnings(case, inputs)
    assert (days_text(warning), warning["hours"]) == ("9 to 10 January 2021", 48)


def test_an_answer_covers_one_incident_until_it_grows(inputs):
    case = with_outage(honest.acm0019(), "2021-01-03 00:00", 12)
    (answered,) = warnings(case, inputs)
    assert answered["answer_key"] == f"{answered['id']}/12h"
    case.config["answers"] = {answered["answer_key"]: "The pump."}

    with_outage(case, "2021-01-12 00:00", 20)
    by_id = {item["id"]: item.get("answer") for item in warnings(case, inputs)}
    assert by_id.pop(answered["id"]) == "The pump."
    assert list(by_id.values()) == [None]

    with_outage(case, "2021-01-03 00:00", 13)
    grown = next(item for item in warnings(case, inputs) if item["id"] == answered["id"])
    assert (grown.get("answer"), grown["earlier_answer"]) == (None, "The pump.")

    case.config["answers"] = {"much_substituted": "All of them."}
    assert [item["answer"] for item in warnings(case, inputs)] == ["All of them."] * 2


def test_one_outage_is_one_incident_for_credits_and_for_an_emission_report(inputs):
    """The 12 hours would emit 25 t × 4.5 kg/t in place of about 10.2 kg: 1.228 t N2O more."""
    case = with_outage(honest.acm0019(), "2021-01-03 00:00", 12)
    case.config["emission_reports"] = [{"regime": "EU_ETS", "start": "2021-01-01", "flow": "measured"}]
    both, outage = warnings(case, inputs)
    assert (both["code"], both["credits_at_stake"]) == ("credited_and_reported", approx(480 * HOUR_CREDITS, abs=2))
    assert outage["codes"] == ["much_substituted", "emissions_unrecorded"]
    assert outage["tco2e_at_stake"] == outage["credits_at_stake"] == approx(12 * HOUR_CREDITS, rel=0.02)
    assert outage["emissions_at_stake"] == approx(1.228 * 265, abs=1)
    assert outage["message"].count("no usable reading") == 1
    assert " credits and 32" in stake_text(outage)


def test_an_incident_bears_on_its_own_days_and_on_those_whose_figures_it_changes(inputs, tmp_path):
    (own,) = warnings(with_outage(honest.acm0019(days=70), "2021-01-03 00:00", 24), inputs)
    assert bears_on(own, days("2021-01-01", "2021-01-31"), UTC)
    assert not bears_on(own, days("2021-02-01", "2021-03-11"), UTC)

    (of_baseline,) = warnings(with_outage(honest.am0034(), "2012-02-06 00:00", 24), tmp_path / "other")
    assert bears_on(of_baseline, days("2012-03-01", "2012-03-03"), UTC)


def test_a_stop_is_settled_without_the_unused_values_of_other_hours(inputs):
    """Two hours at no production would be in h_r, and cost 478 × 62.5 kg × 2 / 480 of baseline: 33 credits."""
    case = honest.acm0019().put("2021-01-10 00:00", "2021-01-10 23:00", **{N2O: 900})
    case.event("ams_fault", "2021-01-10", "2021-01-10", channels=[N2O])
    case.put("2021-01-10 01:00", **{N2O: 901}).put("2021-01-10 20:00", **{N2O: 902})
    case.put("2021-01-05 00:00", "2021-01-05 01:00", hno3_t_h=0, nh3_flow_kg_h=0)
    case.event("ams_fault", "2021-01-05 00:00", "2021-01-05 02:00", channels=[FLOW])
    stakes = {finding["code"]: finding["tco2e_at_stake"] for finding in case.results(inputs).findings}
    assert stakes["stop_contradicted"] == approx(33, abs=2)
    assert stakes["fault_hides_worse_values"] > 300


@pytest.mark.slow
def test_a_run_prints_what_changed_and_only_the_new_warnings(inputs, tmp_path):
    def run(case, *flags):
        return n2o("run", case.write(inputs), "--home", tmp_path / "home", *flags).stdout

    case = with_outage(honest.acm0019(), "2021-01-03 00:00", 12)
    assert "1 new warning for p\n  warning: 3 January 2021, 166 credits at stake [2021-01-03-" in run(case)
    case.event("abatement_off", "2021-01-15", "2021-01-15")
    second = run(with_outage(case, "2021-01-12 00:00", 8))
    assert "What changed\n  p: 2021: 6,677 → 6,343 credits, as version 2" in second
    assert "warning: 12 January 2021" in second
    assert "3 January" not in second
    assert "Not shown: 1 earlier open warning, " in second
    assert "new warning" not in run(case)
    assert "warning: 3 January 2021" in run(case, "--all")


def test_long_runs_within_a_day_are_one_spell_and_short_ones_go_by_month():
    hours = pd.date_range("2021-01-25", periods=24 * 14, freq="h", tz="UTC")
    places = [*range(4), *range(27, 31), *range(55, 60), 100, 101, 102, 150, 200]
    mask = pd.Series(range(len(hours)), hours).isin(places)
    spells = spells_of(mask, pd.Series(hours.strftime("%Y-%m"), hours))
    assert [spell.to_numpy().nonzero()[0].tolist() for spell in spells] == [
        [*range(4), *range(27, 31)],
        [*range(55, 60)],
        [100, 101, 102, 150],
        [200],
    ]


@pytest.mark.parametrize("seed", range(20))
def test_findings_that_meet_are_one_incident_in_any_order_and_later_ones_change_no_id(seed):
    chance = random.Random(seed)
    day_s = 86_400
    spans = [(start, start + chance.randint(1, 6)) for start in chance.sample(range(100), 12)]
    findings = [Finding("a", "warning", "", "", ((start * day_s, end * day_s),)) for start, end in spans]
    covered = {day for start, end in spans for day in range(start, end)}
    first_days = [day for day in covered if day - 1 not in covered]

    incidents = incidents_of(findings, UTC)
    assert sorted(item.intervals[0][0] // day_s for item in incidents) == sorted(first_days)
    assert sum(item.hours for item in incidents) == 24 * len(covered)
    later = Finding("a", "warning", "", "", ((max(covered) * day_s, 200 * day_s),))
    assert {item.id for item in incidents_of([later, *reversed(findings)], UTC)} == {item.id for item in incidents}
