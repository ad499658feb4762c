"""Lost credits go to the right cause, also after a campaign that earns nothing. All values are in t N2O."""

from pytest import approx

from n2o_pipeline_tests.support.plants import ACID, FLOW, N2O, TEMPERATURE, am0034, am0051, campaign
from n2o_pipeline_tests.support.priced import lost_t


def test_baseline_downtime_is_a_loss_under_am0034_and_partial_baseline_hours_are_none(calculate):
    """P1 has no production. Twelve partial hours leave a baseline of 36 × 0.2 t, whatever they measured.

    Four of those have 25 t × 4.5 kg/t in place of 0.2 t. P2 makes as much acid as the baseline, and emits 1.2 t.
    So does P3, but its abatement is off throughout, so it has no means to hold its four substitutes against.
    """
    case = am0034(projects=3).put("2012-01-05", "2012-01-06", **{ACID: None})
    case.event("abatement_off", "2012-01-09", "2012-01-10").put("2012-01-09 00:00", "2012-01-09 03:00", **{N2O: None})
    case.level(N2O, 2_400, "2012-01-03 00:00", "2012-01-03 11:00")
    case.put("2012-01-03 00:00", "2012-01-03 11:00", operating=0.5)
    case.put("2012-01-04 00:00", "2012-01-04 03:00", **{FLOW: None})
    expected_t = {
        "no_deductions": 2 * 7.2 - 1.2 - (44 + 4 * 1.01**2) * 0.025,
        "downtime": -2 * 0.35,
        "uncertainty": -2 * 0.05 * (7.2 - 0.35),
    }
    assert lost_t(calculate(case), gwp=310) == approx(expected_t)


def test_procedure_b_for_a_new_specification_is_lost_to_the_gauze_under_am0051(calculate):
    """P1 has no hour in range. With no deduction an hour of P2 saves 0.16 t, and under procedure A 0.133812 t."""
    case = am0051().put("2012-01-05", **{TEMPERATURE: 900})
    case.campaign("P1")["end"] = "2012-01-05"
    case.config["campaigns"].append(campaign("P2", "project", "2012-01-06", "2012-01-08", gauze_count=7))
    calculated = calculate(case)
    expected_t = {
        "no_deductions": 72 * 0.16,
        "uncertainty": -72 * (0.16 - 0.133812),
        "gauze": -72 * (0.133812 - 0.1125 * (1 - 0.02 / 0.1843)),
    }
    assert lost_t(calculated, gwp=310) == approx(expected_t)
    assert set(calculated.findings("period_emissions")) == {"no_hours_in_range", "gauze_composition_changed"}
