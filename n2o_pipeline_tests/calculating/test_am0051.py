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

BE_T, PE_T, DE = 0.154812, 0.021, 0.02 / 0.1843
BE_B_T = 25 * 4.5 / 1000


def masses(outcome):
    return [outcome["years"][0][key] / 310 for key in ("baseline_tco2e", "project_tco2e")]


def test_procedure_a(inputs):
    outcome = am0051().outcome(inputs)
    assert outcome["ndf"][0]["applied"] == approx(0.84)
    assert masses(outcome) == approx([96 * BE_T, 96 * PE_T])
    assert outcome["years"][0]["credits"] == 3982


def test_calculated_reactor_flow(inputs):
    case = am0051()
    case.period["reactor_flow"] = "calculated"
    flow_nm3_h = 7_000 / 0.759882 * 11
    assert masses(case.outcome(inputs)) == approx([96 * mass * flow_nm3_h / 100_000 for mass in (BE_T, PE_T)], rel=1e-5)


def test_procedure_b_out_of_range(inputs):
    outcome = am0051().put("2012-01-08", **{TEMPERATURE: 891}).level(SECONDARY, 400, "2012-01-08").outcome(inputs)
    assert masses(outcome) == approx([72 * BE_T + 24 * BE_B_T, 72 * PE_T + 24 * BE_B_T * DE])
    assert finding(outcome, "procedure_b_understates")["tco2e_at_stake"] == approx(24 * BE_B_T * DE * 310)


def test_procedure_b_takes_the_plant_s_own_factor_if_that_is_lower(inputs):
    outcome = am0051().level(PRIMARY, 1_000, "2012-01-05").put("2012-01-08", **{TEMPERATURE: 889}).outcome(inputs)
    assert masses(outcome)[0] == approx(96 * BE_T / 2)


@pytest.mark.parametrize(
    "change", [{"gauze_composition": "Pd"}, {"wire_diameter_um": 60}, {"mesh_per_cm": 32}, {"gauze_count": 7}]
)
def test_another_catalyst_specification_means_procedure_b(inputs, change):
    case = am0051()
    case.campaign("P1").update(change)
    assert masses(case.outcome(inputs)) == approx([96 * BE_B_T, 96 * BE_B_T * DE])
    case.campaign("H1").update(change)
    assert masses(case.outcome(inputs))[0] == approx(96 * BE_T)


def test_procedure_c_lowers_the_baseline_and_not_the_project_emissions(inputs):
    assert masses(am0051().regulate("2012-01-08", kg_per_t=2).outcome(inputs)) == approx(
        [72 * BE_T + 24 * 0.05, 96 * PE_T]
    )


def test_the_ndf_is_the_lowest_so_far_and_at_most_one(inputs):
    case = am0051().level(N2O, 2_400, "2012-01-03", "2012-01-03").level(N2O, 1_800, "2012-01-05", "2012-01-05")
    case.level(N2O, 2_100, "2012-01-07", "2012-01-07").period["secondary_campaigns"] = [
        {"id": f"S{day}", "ndf_start": f"2012-01-0{day}", "ndf_end": f"2012-01-0{day}"}
        | dict.fromkeys(("start", "end"), f"2012-01-0{day + 1}")
        for day in (3, 5, 7)
    ]
    rows = case.outcome(inputs)["ndf"]
    assert [row["measured"] for row in rows] == approx([1.12, 0.84, 0.98])
    assert [row["applied"] for row in rows] == approx([1, 0.84, 0.84])


def test_fewer_than_24_ndf_hours_earn_nothing(inputs):
    outcome = am0051().put("2012-01-03 00:00", "2012-01-04 00:00", **{TEMPERATURE: 900}).outcome(inputs)
    assert (outcome["ndf"], masses(outcome)) == ([], [0, 0])
    assert "ndf_not_measured" in codes(outcome)


def test_a_pair_with_no_hour_in_range_earns_nothing(inputs):
    outcome = am0051().put("2012-01-05", "2012-01-08", **{TEMPERATURE: 900}).outcome(inputs)
    assert masses(outcome) == [0, 0]
    assert "no_hours_in_range" in codes(outcome)


@pytest.mark.parametrize(
    ("channel", "level", "column", "mass_t"),
    [
        (PRIMARY, 1_000, "baseline_t_n2o", BE_T / 2),
        (PRIMARY, 3_000, "baseline_t_n2o", BE_T),
        (SECONDARY, 400, "project_t_n2o", 2 * PE_T),
        (SECONDARY, 100, "project_t_n2o", PE_T),
        (REACTOR, 50_000, "baseline_t_n2o", BE_T / 2),
    ],
)
def test_a_gap_takes_the_mean_of_twelve_hours_that_earns_less(inputs, channel, level, column, mass_t):
    case = am0051().level(channel, level, "2012-01-07 00:00", "2012-01-07 11:00").put("2012-01-06", **{channel: None})
    day = case.results(inputs).ledger.loc["2012-01-06"]
    assert day.substituted.all()
    assert day[column].sum() == approx(24 * mass_t)


def test_a_filled_parameter_is_in_range_only_if_both_means_are(inputs):
    case = am0051().put("2012-01-06 00:00", **{TEMPERATURE: None})
    assert case.results(inputs).ledger.rule["2012-01-06 00:00"] == "procedure_a"
    assert (
        case.put("2012-01-06 12:00", **{TEMPERATURE: 902}).results(inputs).ledger.rule["2012-01-06 00:00"]
        == "procedure_b"
    )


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
def test_hours_that_do_not_count(inputs, values, last, rule):
    hour = am0051().put("2012-01-06 00:00", last, **values).results(inputs).ledger.loc["2012-01-06 00:00"]
    assert (hour.rule, hour.baseline_t_n2o, hour.project_t_n2o) == (rule, 0, 0)


def test_a_measured_hour_counts_with_abatement_off(inputs):
    """For one day the catalyst destroys nothing: PE = 100,000 × 2,000 × 1e-9 × 1.05 = 0.21 t an hour, above BE."""
    case = am0051()
    case.level(SECONDARY, 2_000, "2012-01-06", "2012-01-06")
    case.event("abatement_off", "2012-01-06", "2012-01-06")
    assert masses(case.outcome(inputs)) == approx([96 * BE_T, 72 * PE_T + 24 * 0.21])


def test_the_secondary_concentration_may_be_measured_in_the_tail_gas(inputs):
    case = am0051()
    case.period["n2o_secondary_at"] = "tail_gas"
    del case.hours[SECONDARY]
    assert masses(case.outcome(inputs)) == approx([96 * BE_T, 96 * PE_T * 0.9])


def test_estimate():
    common = ("estimate", "--production-t", 100_000, "--destruction", 0.9, "--gwp", 310)
    found = n2o_json(*common, "--factor-kg-per-t", 7)
    assert (found["baseline_tco2e"], found["project_tco2e"], found["reductions_tco2e"]) == (217_000, 21_700, 195_300)
    assert [
        n2o_json(*common, "--plant-type", kind)["factor_kg_per_t"] for kind in ("atmospheric", "medium", "high")
    ] == [5, 7, 9]
    assert "one of --factor-kg-per-t and --plant-type" in n2o(*common, code=2).stderr


@pytest.mark.parametrize(("diameter_mm", "holes"), [(200, 5), (599, 5), (600, 5), (601, 6), (3_000, 29)])
def test_probe_holes(diameter_mm, holes):
    assert n2o_json("estimate", "--reactor-diameter-mm", diameter_mm) == {"probe_holes": holes}
