"""The steps from what a year would earn with no deduction to its credits."""

from dataclasses import replace

from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from n2o_pipeline.methodologies.installed import METHODOLOGIES
from n2o_pipeline.warehouse.models import failed_assertions
from n2o_pipeline_tests.support.commands import published
from n2o_pipeline_tests.support.plants import FLOW, N2O, PRIMARY, SECONDARY, TEMPERATURE, acm0019, am0034, am0051
from n2o_pipeline_tests.support.variants import change_of_methodology, short_second_campaign


def steps_t(calculated, gwp):
    """In t N2O, by cause, without the rounding to whole credits."""
    steps = {}
    for row in calculated.outcome["lost_credits"]:
        if row["cause"] != "rounding" and abs(row["tco2e"]) > 1e-4:
            steps[row["cause"]] = row["tco2e"] / gwp
    return steps


def test_a_wrong_loss_fails_the_sql_assertion(tmp_path, monkeypatch):
    methodology = METHODOLOGIES["AM0034"]

    def with_uncertainty_twice(*arguments):
        losses = methodology.crediting.losses(*arguments)
        return losses.assign(uncertainty=2 * losses.uncertainty)

    wrong = replace(methodology, crediting=replace(methodology.crediting, losses=with_uncertainty_twice))
    monkeypatch.setitem(METHODOLOGIES, "AM0034", wrong)
    database = published(am0034().write(tmp_path / "inputs"), tmp_path / "home").steps.database
    assert list(failed_assertions(database, "p")) == ["lost_credits_add_up_to_the_credits"]


def test_lost_credits_under_am0034(calculate):
    case = short_second_campaign().level(N2O, 125, "2012-01-07")
    case.regulate("2012-01-06", until="2012-01-06", kg_per_t=7)
    case.config["design_capacity_t_per_year"] = 20 * 8_784
    expected_t = {
        "no_deductions": 1.2 * 7 + 0.6 * 7.5,
        "uncertainty": -1.8 * 0.4,
        "short_campaigns": -0.6 * 0.76,
        "moving_average_and_floor": -0.6 * 0.25,
        "regulation": -0.6 * 0.6,
    }
    expected_t["capacity"] = -0.2 * sum(expected_t.values())
    assert steps_t(calculate(case), gwp=310) == approx(expected_t)


def test_what_downtime_out_of_range_hours_and_a_new_gauze_cost_under_am0034(calculate):
    case = am0034(projects=1)
    case.put("2012-01-03", **{TEMPERATURE: 950})
    case.level(N2O, 2_200, "2012-01-03", "2012-01-03")
    case.put("2012-01-05 00:00", "2012-01-05 03:00", **{N2O: None})
    case.campaign("B")["representativeness_justification"] = "For this test"
    case.campaign("P1")["gauze_composition"] = "New"
    expected_t = {
        "no_deductions": 1.2 * 7.4,
        "out_of_range": -1.2 * 0.4,
        "downtime": -4 * 0.025 * 0.0201,
        "uncertainty": -1.2 * 0.4,
        "gauze": -1.2 * 3.1,
    }
    assert steps_t(calculate(case), gwp=310) == approx(expected_t, abs=1e-6)


def test_lost_credits_under_am0051(calculate):
    """With no deduction an hour saves 0.2 × 0.9 - 0.02 = 0.16 t."""
    case = am0051()
    case.regulate("2012-01-06 04:00", until="2012-01-06", kg_per_t=6)
    case.put("2012-01-06 00:00", "2012-01-06 03:00", operating=0.5)
    case.put("2012-01-07", **{PRIMARY: None, SECONDARY: None})
    case.put("2012-01-08", **{TEMPERATURE: 891})
    expected_t = {
        "no_deductions": 96 * 0.16,
        "uncertainty": -68 * (0.16 - 0.133812),
        "out_of_range": -24 * (0.133812 - 0.1125 * (1 - 0.02 / 0.1843)),
        "downtime": -24 * 0.16,
        "partial_hours": -4 * 0.16,
        "regulation": -20 * (0.154812 - 0.15),
    }
    assert steps_t(calculate(case), gwp=310) == approx(expected_t, abs=1e-6)


def test_lost_credits_under_acm0019(calculate):
    case = acm0019()
    case.put("2021-01-01 00:00", "2021-01-01 03:00", **{N2O: None, FLOW: None})
    case.event("abatement_off", "2021-01-02", "2021-01-02")
    case.regulate("2021-01-04", kg_per_t=1)
    expected_t = {
        "no_deductions": 96 * 0.0525,
        "downtime": -4 * 0.000201,
        "h_r": -24 * 0.0525,
        "regulation": -24 * 0.0525,
    }
    assert steps_t(calculate(case), gwp=265) == approx(expected_t, abs=1e-6)


def test_hours_that_an_outage_puts_in_h_r_are_lost_to_downtime(calculate):
    """Four hours emit more than the baseline, and eight missing ones take their maximum."""
    case = acm0019()
    case.level(N2O, 900, "2021-01-02 00:00", "2021-01-02 03:00")
    case.put("2021-01-03 00:00", "2021-01-03 07:00", **{N2O: None})
    case.period.update(case=1, existing_factors={2021: 3})
    expected_t = {"no_deductions": 96 * 0.065, "h_r": -4 * 0.065, "downtime": -8 * 0.065}
    assert steps_t(calculate(case), gwp=265) == approx(expected_t)


def test_a_deficit_moves_between_the_lost_credits_of_two_periods(calculate):
    steps = calculate(change_of_methodology()).table("lost_credits")
    assert steps.tco2e[steps.cause == "deficit"].tolist() == approx([74.4, -74.4])
    assert steps.tco2e[steps.cause == "no_deductions"].tolist() == approx([0, 558], abs=1e-4)


@settings(max_examples=6)
@given(
    uncertainty_pct=st.floats(0, 30),
    limit_kg_per_t=st.floats(0, 12),
    capacity_t_h=st.floats(15, 30),
    gauze=st.sampled_from(["Pt 95 Rh 5", "New"]),
)
def test_no_deduction_moves_the_first_step(calculate, uncertainty_pct, limit_kg_per_t, capacity_t_h, gauze):
    """The plant saves 8 - 1 kg/t on 2,400 t, whatever is then deducted."""
    case = am0034().regulate("2012-01-06", kg_per_t=limit_kg_per_t)
    case.period["uncertainty_pct"] = uncertainty_pct
    case.config["design_capacity_t_per_year"] = capacity_t_h * 8_784
    case.campaign("P2")["gauze_composition"] = gauze
    assert steps_t(calculate(case), gwp=310)["no_deductions"] == approx(2.4 * 7)
