"""Applicability conditions, and the limits on the dates of periods and campaigns."""

import pytest

from n2o_pipeline_tests.support.emissions import with_report
from n2o_pipeline_tests.support.plants import acm0019, am0034, am0051, campaign, codes
from n2o_pipeline_tests.support.variants import change_of_methodology, renewed

STEP = "eligibility"
PLANTS = [am0034, am0051, acm0019]
ELIGIBLE = {
    "production_started": "2005-12-31",
    "capacity_2005_t_per_year": 263_520,
    "earlier_abatement": "none",
    "nscr": False,
    "regulation_at_start": False,
    "catalyst_installed": "2012-01-05",
}


def declared(case, **changes):
    case.config["eligibility"] = ELIGIBLE | changes
    return case


def why_blocked(calculated):
    """The message, or an empty text."""
    blocking = calculated.findings(STEP).get("eligible")
    return blocking.message if blocking else ""


@pytest.mark.parametrize("make", PLANTS)
def test_an_undeclared_condition_is_a_finding(calculate, make):
    assert "earlier_abatement" in calculate(make()).findings(STEP)["eligibility_undeclared"].message


@pytest.mark.parametrize("make", PLANTS)
def test_conditions_that_are_declared_and_met_raise_nothing(calculate, make):
    assert calculate(declared(make())).findings(STEP) == {}


@pytest.mark.parametrize("make", PLANTS)
@pytest.mark.parametrize(
    ("change", "blocked"),
    [
        ({"production_started": "2006-01-01"}, [am0034, am0051]),
        ({"capacity_2005_t_per_year": 263_519}, []),
        ({"capacity_2005_t_per_year": 0}, [am0034, am0051]),
        ({"nscr": True}, [am0034, am0051]),
        ({"earlier_abatement": "removed"}, [am0051, acm0019]),
        ({"earlier_abatement": "in_place"}, [am0034, am0051, acm0019]),
        ({"regulation_at_start": True}, [am0034, am0051, acm0019]),
        ({"catalyst_installed": "2012-01-04 23:00"}, [am0034]),
        ({"first_period_methodology": "AM0028"}, [acm0019]),
    ],
)
def test_a_broken_condition_blocks(calculate, make, change, blocked):
    assert calculate(declared(make(), **change)).is_blocked(STEP) == (make in blocked)


@pytest.mark.parametrize(
    ("first", "expected"), [(None, ["eligibility_undeclared"]), ("AM0051", ["eligible"]), ("AM0034", [])]
)
def test_case_1_needs_a_first_period_under_am0028_or_am0034(calculate, first, expected):
    case = declared(acm0019(), first_period_methodology=first)
    case.period.update(case=1, existing_factors={2021: 3})
    assert list(calculate(case).findings(STEP)) == expected


@pytest.mark.parametrize("make", PLANTS)
@pytest.mark.parametrize("eligibility", [{}, ELIGIBLE], ids=["undeclared", "denied"])
def test_a_regulation_in_force_at_the_start_blocks_whatever_is_declared(calculate, make, eligibility):
    case = make()
    case.config["eligibility"] = eligibility
    case.regulate(case.period["start"], kg_per_t=9)
    assert "is in force when the first crediting period starts" in why_blocked(calculate(case))


def test_a_blocked_plant_has_no_year(calculate):
    outcome = calculate(acm0019().regulate("2020-01-01", kg_per_t=9)).outcome
    assert outcome["status"] == "blocked"
    assert outcome["years"] == []


@pytest.mark.parametrize(
    "regulation",
    [
        {"start": "2012-01-05 01:00"},
        {"start": "2011-01-01", "until": "2012-01-04"},
        {"start": "2011-01-01", "jurisdiction": "XB"},
        {"start": "2011-01-01", "pollutant": "NOx"},
    ],
    ids=["later", "lapsed", "elsewhere", "on NOx"],
)
def test_other_regulations_do_not_block(calculate, regulation):
    assert why_blocked(calculate(am0034().regulate(mg_per_nm3=900, **regulation))) == ""


def test_a_renewal_is_not_a_start(calculate):
    case = renewed(am0034(), end="2012-01-06", start="2012-01-07")
    case.regulate("2012-01-06", kg_per_t=9)
    assert why_blocked(calculate(case)) == ""


def with_periods(*days):
    case = acm0019()
    case.config["crediting_periods"] = [case.period | {"start": first, "end": last} for first, last in days]
    return case


@pytest.mark.parametrize(
    "days",
    [
        [("2021-01-01", "2030-12-31")],
        [("2021-01-01", "2027-12-31"), ("2028-01-01", "2034-12-31"), ("2035-01-01", "2041-12-31")],
    ],
)
def test_ten_years_or_three_times_seven_are_allowed(calculate, days):
    assert why_blocked(calculate(with_periods(*days))) == ""


@pytest.mark.parametrize(
    ("days", "reason"),
    [
        ([("2021-01-01", "2031-01-01")], "longer than the 10 years"),
        ([("2021-01-01", "2028-01-01"), ("2028-01-02", "2028-12-31")], "from 2021-01-01 is longer than the 7 years"),
        ([("2021-01-01", "2027-12-31"), ("2028-01-01", "2035-01-01")], "from 2028-01-01 is longer than the 7 years"),
        ([(f"{year}-01-01", f"{year}-12-31") for year in range(2021, 2025)], "at most 3 are allowed"),
    ],
)
def test_crediting_periods_that_are_too_long_or_too_many_block(calculate, days, reason):
    assert reason in why_blocked(calculate(with_periods(*days)))


@pytest.mark.parametrize(("make", "first"), [(am0034, "baseline campaign B"), (am0051, "project campaign P1")])
def test_a_historical_campaign_after_the_project_began_blocks(calculate, make, first):
    case = make()
    case.config["campaigns"].append(campaign("H2", "historical", "2012-01-09", "2012-01-10"))
    assert f"H2 ends after the {first} starts" in why_blocked(calculate(case))


def test_the_ndf_is_measured_before_the_catalyst_is_installed(calculate):
    case = am0051()
    case.period["secondary_campaigns"][0]["ndf_end"] = "2012-01-05 01:00"
    assert "must precede its catalyst" in why_blocked(calculate(case))


@pytest.mark.parametrize(
    ("ndf_start", "ndf_end", "is_blocked"),
    [("2012-01-03", "2012-01-04", True), ("2012-01-06 23:00", "2012-01-07", True), ("2012-01-07", "2012-01-07", False)],
)
def test_an_ndf_window_starts_after_the_previous_secondary_campaign(calculate, ndf_start, ndf_end, is_blocked):
    case = am0051()
    campaigns = case.period["secondary_campaigns"]
    campaigns[0]["end"] = "2012-01-06"
    campaigns.append({"id": "S2", "ndf_start": ndf_start, "ndf_end": ndf_end, "start": "2012-01-08"})
    assert ("The NDF window of S2" in why_blocked(calculate(case))) == is_blocked


@pytest.mark.parametrize(
    ("make", "day", "credits", "is_reassessed"),
    [(am0034, "2012-01-06", 4910, True), (acm0019, "2021-01-02", 1335, False)],
)
def test_a_nox_regulation_asks_for_reassessment_and_changes_no_figure(calculate, make, day, credits, is_reassessed):
    calculated = calculate(make().regulate(day, pollutant="NOx", mg_per_nm3=1))
    assert calculated.year["credits"] == credits
    assert ("baseline_needs_reassessment" in codes(calculated.outcome)) == is_reassessed


@pytest.mark.parametrize(("end", "blocked"), [("2027-12-31", False), ("2028-01-01", True)])
def test_case_1_lasts_at_most_seven_years(calculate, end, blocked):
    case = acm0019()
    case.period.update(case=1, existing_factors={2021: 3}, end=end)
    assert ("paragraph 18" in why_blocked(calculate(case))) == blocked


def test_case_2_cannot_follow_am0034(calculate):
    case = change_of_methodology()
    assert why_blocked(calculate(case)) == ""
    case.config["crediting_periods"][1].update(case=2, existing_factors=None)
    assert "it must use case 1" in why_blocked(calculate(case))


@pytest.mark.parametrize(("start", "is_met"), [("2021-01-04", False), ("2021-01-05", True)])
def test_no_incentive_is_not_shown_as_met_for_hours_in_an_emission_report(calculate, start, is_met):
    (conditions,) = calculate(with_report(declared(acm0019()), start=start)).calculation.result(STEP).tables.values()
    row = conditions[conditions.condition.str.contains("incentive")].iloc[0]
    assert row.met == is_met
    assert ("reported under EU_ETS" in row.declared) != is_met
