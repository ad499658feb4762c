"""A plant that was enlarged earns for its earlier capacity. Each of these plants makes 25 t an hour."""

from datetime import date

import pytest
from pytest import approx

from n2o_pipeline_tests.support.commands import n2o, published
from n2o_pipeline_tests.support.plants import acm0019, am0034, am0051

HOURS_OF_2012 = 8_784


def enlarged(case, earlier_t_h):
    case.config["eligibility"] = {"capacity_2005_t_per_year": earlier_t_h * HOURS_OF_2012}
    return case


@pytest.mark.parametrize("make", [am0034, am0051])
@pytest.mark.parametrize(("earlier_t_h", "design_t_h"), [(20, 30), (30, 20)])
def test_the_lower_capacity_caps_the_credits(calculate, make, earlier_t_h, design_t_h):
    case = enlarged(make(), earlier_t_h)
    case.config["design_capacity_t_per_year"] = design_t_h * HOURS_OF_2012
    assert calculate(case).year["capacity_factor"] == approx(0.8)


def test_case_1_credits_only_the_first_period_s_capacity_at_the_existing_factor(calculate):
    case = acm0019()
    case.period.update(case=1, existing_factors={2021: 4})
    case.config["eligibility"] = {"first_period_capacity_t_per_year": 20 * 8_760}
    assert calculate(case).baseline_t == approx(96 * (20 * 4 + 5 * 2.5) / 1_000)


def test_a_part_of_the_year_is_capped_too(inputs, home):
    """A day saves 600 t × 6.6 kg/t × 310 = 1,227.6 tCO2e, and four fifths of that count."""
    publication = published(enlarged(am0034(), 20).write(inputs), home)
    assert publication.credits_in(publication.clock.span(date(2012, 1, 5), date(2012, 1, 5))).credits == 982


def test_a_seal_waits_while_the_earlier_capacity_can_still_be_passed(inputs, home):
    """2,400 t are made, and a day is to come, at up to 45 t an hour. Five days allow 3,600 t, or 3,120 t."""
    case = am0034()
    case.period["end"] = "2012-01-09"
    published(enlarged(case, 26).write(inputs), home)
    refusal = n2o("seal", "p", "--from", "2012-01-05", "--to", "2012-01-06", code=1)
    assert "can still lower that year's capacity factor" in refusal.output
    published(enlarged(case, 30).write(inputs), home)
    n2o("seal", "p", "--from", "2012-01-05", "--to", "2012-01-06")
