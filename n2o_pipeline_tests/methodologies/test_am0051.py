"""The plain plant has 96 hours that count, each with 25 t of acid, Q_PC = 0.1843 t and Q_SC = 0.02 t."""

import pytest
from pytest import approx

from n2o_pipeline_tests.support.commands import n2o, n2o_json
from n2o_pipeline_tests.support.plants import (
    ACID,
    N2O,
    PRIMARY,
    REACTOR,
    SECONDARY,
    TEMPERATURE,
    am0051,
    codes,
    finding,
)

BASELINE_A_T = 0.1843 * 0.84
PROJECT_A_T = 0.02 * 1.05
BASELINE_B_T = 25 * 4.5 / 1000
PROJECT_B_T = BASELINE_B_T * 0.02 / 0.1843


def test_procedure_a(calculate):
    calculated = calculate(am0051())
    assert calculated.outcome["ndf"][0]["applied"] == approx(0.84)
    assert calculated.year["baseline_tco2e"] == approx(96 * BASELINE_A_T * 310)
    assert calculated.year["project_tco2e"] == approx(96 * PROJECT_A_T * 310)
    assert calculated.year["credits"] == 3982


def test_calculated_reactor_flow(calculate):
    case = am0051()
    case.period["reactor_flow"] = "calculated"
    share_of_measured = 7_000 / 0.759882 * 11 / 100_000
    calculated = calculate(case)
    assert calculated.baseline_t == approx(96 * BASELINE_A_T * share_of_measured, rel=1e-5)
    assert calculated.project_t == approx(96 * PROJECT_A_T * share_of_measured, rel=1e-5)


def test_procedure_b_out_of_range(calculate):
    """What is measured after the catalyst in those hours plays no part."""
    case = am0051()
    case.put("2012-01-08", **{TEMPERATURE: 891})
    case.level(SECONDARY, 100, "2012-01-08")
    calculated = calculate(case)
    assert calculated.baseline_t == approx(72 * BASELINE_A_T + 24 * BASELINE_B_T)
    assert calculated.project_t == approx(72 * PROJECT_A_T + 24 * PROJECT_B_T)
    assert "procedure_b_understates" not in codes(calculated.outcome)


def test_procedure_b_takes_the_plant_s_own_factor_if_that_is_lower(calculate):
    case = am0051()
    case.level(PRIMARY, 1_000, "2012-01-05")
    case.put("2012-01-08", **{TEMPERATURE: 889})
    assert calculate(case).baseline_t == approx(96 * BASELINE_A_T / 2)


@pytest.mark.parametrize(
    "change", [{"gauze_composition": "Pd"}, {"wire_diameter_um": 60}, {"mesh_per_cm": 32}, {"gauze_count": 7}]
)
def test_another_catalyst_specification_means_procedure_b(calculate, change):
    case = am0051()
    case.campaign("P1").update(change)
    calculated = calculate(case)
    assert calculated.baseline_t == approx(96 * BASELINE_B_T)
    assert calculated.project_t == approx(96 * PROJECT_B_T)


def test_the_specification_of_a_historical_campaign_means_procedure_a(calculate):
    case = am0051()
    for name in ("H1", "P1"):
        case.campaign(name).update(gauze_composition="Pd", wire_diameter_um=60, mesh_per_cm=32, gauze_count=7)
    assert calculate(case).baseline_t == approx(96 * BASELINE_A_T)


def test_procedure_c_lowers_the_baseline_and_not_the_project_emissions(calculate):
    calculated = calculate(am0051().regulate("2012-01-08", kg_per_t=2))
    assert calculated.baseline_t == approx(72 * BASELINE_A_T + 24 * 0.05)
    assert calculated.project_t == approx(96 * PROJECT_A_T)


def test_the_ledger_marks_only_the_hours_that_a_regulation_lowers(calculate):
    """The plant's own factor is 6.19 kg/t."""
    case = am0051()
    case.regulate("2012-01-06", kg_per_t=9)
    case.regulate("2012-01-08", kg_per_t=6)
    assert calculate(case).ledger.rule.value_counts().to_dict() == {"procedure_a": 72, "procedure_a_regulated": 24}


def test_the_ndf_is_the_lowest_so_far_and_at_most_one(calculate):
    case = am0051()
    campaigns = []
    for day, tail_mg_nm3 in {3: 2_400, 5: 1_800, 7: 2_100}.items():
        window = f"2012-01-0{day}"
        next_day = f"2012-01-0{day + 1}"
        case.level(N2O, tail_mg_nm3, window, window)
        campaigns.append({"id": f"S{day}", "ndf_start": window, "ndf_end": window, "start": next_day, "end": next_day})
    case.period["secondary_campaigns"] = campaigns
    factors = calculate(case).table("decomposition_factors")
    assert factors.measured.tolist() == approx([1.12, 0.84, 0.98])
    assert factors.applied.tolist() == approx([1, 0.84, 0.84])


def test_fewer_than_24_ndf_hours_earn_nothing(calculate):
    calculated = calculate(am0051().put("2012-01-03 00:00", "2012-01-04 00:00", **{TEMPERATURE: 900}))
    assert calculated.table("decomposition_factors").empty
    assert calculated.baseline_t == 0
    assert calculated.project_t == 0
    assert "ndf_not_measured" in calculated.findings("decomposition_factor")


def test_a_pair_with_no_hour_in_range_earns_nothing(calculate):
    calculated = calculate(am0051().put("2012-01-05", "2012-01-08", **{TEMPERATURE: 900}))
    assert calculated.baseline_t == 0
    assert calculated.project_t == 0
    assert "no_hours_in_range" in calculated.findings("period_emissions")


@pytest.mark.parametrize(
    ("channel", "level_after", "column", "mass_t"),
    [
        (PRIMARY, 1_000, "baseline_t_n2o", BASELINE_A_T / 2),
        (PRIMARY, 3_000, "baseline_t_n2o", BASELINE_A_T),
        (SECONDARY, 400, "project_t_n2o", 2 * PROJECT_A_T),
        (SECONDARY, 100, "project_t_n2o", PROJECT_A_T),
        (REACTOR, 50_000, "baseline_t_n2o", BASELINE_A_T / 2),
    ],
)
def test_a_gap_takes_the_mean_of_twelve_hours_that_earns_less(calculate, channel, level_after, column, mass_t):
    case = am0051()
    case.put("2012-01-06", **{channel: None})
    case.level(channel, level_after, "2012-01-07 00:00", "2012-01-07 11:00")
    day = calculate(case).table("period_emissions").loc["2012-01-06"]
    assert day.substituted.tolist() == [True] * 24
    assert day[column].sum() == approx(24 * mass_t)


@pytest.mark.parametrize(("twelve_hours_later", "rule"), [(890, "procedure_a"), (902, "procedure_b")])
def test_a_filled_parameter_is_in_range_only_if_both_means_are(calculate, twelve_hours_later, rule):
    case = am0051()
    case.put("2012-01-06 00:00", **{TEMPERATURE: None})
    case.put("2012-01-06 12:00", **{TEMPERATURE: twelve_hours_later})
    assert calculate(case).table("period_emissions").rule["2012-01-06 00:00"] == rule


def test_each_gap_is_filled_that_has_values_on_both_sides(calculate):
    case = am0051()
    for hour in ("2012-01-05 00:00", "2012-01-06 00:00", "2012-01-07 00:00", "2012-01-08 23:00"):
        case.put(hour, **{PRIMARY: None})
    case.put("2012-01-07 00:00", operating=0.5)
    ledger = calculate(case).ledger
    assert ledger.substituted.sum() == 2
    assert ledger.rule["2012-01-08 23:00"] == "channels_missing"


@pytest.mark.parametrize(
    ("values", "last", "rule"),
    [
        ({PRIMARY: None}, "2012-01-07 00:00", "channels_missing"),
        ({PRIMARY: None, SECONDARY: None}, None, "channels_missing"),
        ({PRIMARY: None, ACID: 0}, None, "channels_missing"),
        ({ACID: None}, None, "no_production_figure"),
        ({"operating": 0.5}, None, "partial_hour"),
    ],
)
def test_hours_that_do_not_count(calculate, values, last, rule):
    case = am0051().put("2012-01-06 00:00", last, **values)
    hour = calculate(case).table("period_emissions").loc["2012-01-06 00:00"]
    assert hour.rule == rule
    assert hour.baseline_t_n2o == 0
    assert hour.project_t_n2o == 0


def test_a_measured_hour_counts_with_abatement_off(calculate):
    """For one day the catalyst destroys nothing: PE = 100,000 × 2,000 × 1e-9 × 1.05 = 0.21 t an hour, above BE."""
    case = am0051()
    case.level(SECONDARY, 2_000, "2012-01-06", "2012-01-06")
    case.event("abatement_off", "2012-01-06", "2012-01-06")
    calculated = calculate(case)
    assert calculated.baseline_t == approx(96 * BASELINE_A_T)
    assert calculated.project_t == approx(72 * PROJECT_A_T + 24 * 0.21)


def test_hours_with_abatement_off_are_in_the_set_that_gives_de(calculate):
    case = am0051()
    case.level(SECONDARY, 2_000, "2012-01-06", "2012-01-06")
    case.put("2012-01-06", abatement_on=0)
    assert calculate(case).table("pair_factors").not_destroyed[0] == approx((72 * 0.02 + 24 * 0.2) / (96 * 0.1843))


@pytest.mark.parametrize(
    ("channel", "hidden", "lost_t"), [(PRIMARY, 1_000, BASELINE_A_T / 2), (SECONDARY, 600, 2 * PROJECT_A_T)]
)
def test_a_fault_that_hides_worse_values_than_its_filling_is_found(calculate, channel, hidden, lost_t):
    case = am0051().put("2012-01-06 00:00", "2012-01-06 03:00", **{channel: hidden})
    case.event("ams_fault", "2012-01-06 00:00", "2012-01-06 04:00", channels=[channel])
    found = finding(calculate(case).outcome, "fault_hides_worse_values")
    assert found["tco2e_at_stake"] == approx(4 * lost_t * 310, abs=1)


def test_the_secondary_concentration_may_be_measured_in_the_tail_gas(calculate):
    case = am0051()
    case.period["n2o_secondary_at"] = "tail_gas"
    del case.hours[SECONDARY]
    calculated = calculate(case)
    assert calculated.baseline_t == approx(96 * BASELINE_A_T)
    assert calculated.project_t == approx(96 * PROJECT_A_T * 180 / 200)


ESTIMATE = ("estimate", "--production-t", 100_000, "--destruction", 0.9, "--gwp", 310)


def test_estimate():
    found = n2o_json(*ESTIMATE, "--factor-kg-per-t", 7)
    assert found["baseline_tco2e"] == 217_000
    assert found["project_tco2e"] == 21_700
    assert found["reductions_tco2e"] == 195_300


@pytest.mark.parametrize(("plant_type", "kg_per_t"), [("atmospheric", 5), ("medium", 7), ("high", 9)])
def test_an_estimate_takes_the_default_factor_of_a_plant_type(plant_type, kg_per_t):
    assert n2o_json(*ESTIMATE, "--plant-type", plant_type)["factor_kg_per_t"] == kg_per_t


def test_an_estimate_needs_a_factor():
    assert "one of --factor-kg-per-t and --plant-type" in n2o(*ESTIMATE, code=2).stderr


@pytest.mark.parametrize(("diameter_mm", "holes"), [(200, 5), (599, 5), (600, 5), (601, 6), (3_000, 29)])
def test_probe_holes(diameter_mm, holes):
    assert n2o_json("estimate", "--reactor-diameter-mm", diameter_mm) == {"probe_holes": holes}
