"""Which values are valid under the EU ETS, and what stands in for the others."""

import math

import pytest
from pytest import approx

from n2o_pipeline_tests.support.emissions import (
    MOISTURE,
    OXYGEN,
    PRIMARY_AIR,
    SECONDARY_AIR,
    balancing,
    configured,
    few_hours,
    with_report,
)
from n2o_pipeline_tests.support.plants import ACID, FLOW, N2O, NH3, acm0019, instrument

AIR = {PRIMARY_AIR: 100_000, SECONDARY_AIR: 20_000, OXYGEN: 5.14}
WET = {"flow_basis": "wet", "concentration_basis": "wet"}


def blocking(calculated):
    (finding,) = calculated.findings("ets_hours").values()
    assert finding.severity == "blocking"
    return finding


def test_an_hour_is_valid_from_exactly_80_percent(calculate):
    """Ten readings an hour. Each channel in turn has eight in one hour, and seven in the next."""
    names = [N2O, PRIMARY_AIR, SECONDARY_AIR, OXYGEN]
    case = few_hours({**AIR, N2O: [100] * 80}, step="6min", flow="air_balance")
    for number, name in enumerate(names):
        case.put(f"2021-06-01 {2 * number}:00", f"2021-06-01 {2 * number}:06", **{name: None})
        case.put(f"2021-06-01 {2 * number + 1}:00", f"2021-06-01 {2 * number + 1}:12", **{name: None})
    hours = calculate(case).table("ets_hours")
    assert hours.substituted.tolist() == [False, True] * 4
    assert hours.reason.tolist() == [text for name in names for text in ("", f"{name}: low coverage")]


def test_the_air_balance(calculate):
    """With the seal air it is 121,000 Nm3. More oxygen than air has is odd but stays, and pure oxygen gives no flow."""
    case = few_hours({**AIR, OXYGEN: [0, 5.14, 20.95, 60.475, 99.5, 100]}, flow="air_balance", seal_air_nm3_h=1_000)
    calculated = calculate(case)
    hours = calculated.table("ets_hours")
    assert hours.flow_nm3_h.tolist()[:5] == approx([95_650.5, 121_000 * 5 / 6, 121_000, 242_000, 19_130_100])
    assert hours.flow_rule.tolist() == ["valid"] * 5 + ["from production"]
    assert hours.reason.iloc[5] == "oxygen or moisture: 100 % or more"
    assert "In 5 hours the oxygen analyser" in calculated.findings("validated_hourly")["unusual_values"].message


def test_an_air_flow_can_be_dead_and_oxygen_cannot(calculate):
    """The oxygen is the same in all 96 hours."""
    case = balancing().put("2021-01-01 03:00", **{PRIMARY_AIR: 0}).put("2021-01-03", **{SECONDARY_AIR: 20_000})
    reasons = calculate(case).table("ets_hours").reason.value_counts().to_dict()
    assert reasons == {"": 71, f"{SECONDARY_AIR}: dead signal": 24, f"{PRIMARY_AIR}: dead signal": 1}


def test_a_fault_voids_an_air_balance_if_it_names_no_channel_or_one_of_its_inputs(calculate):
    def rules(**of_first_fault):
        case = few_hours({**AIR, N2O: [100] * 5}, flow="air_balance")
        case.event("ams_fault", "2021-06-01 00:00", "2021-06-01 01:00", **of_first_fault)
        case.event("ams_fault", "2021-06-01 01:00", "2021-06-01 02:00", channels=[OXYGEN])
        case.event("ams_fault", "2021-06-01 02:00", "2021-06-01 03:00", channels=[FLOW])
        case.event("abatement_off", "2021-06-01 03:00", "2021-06-01 04:00")
        hours = calculate(case).table("ets_hours")
        assert (hours.concentration_rule != "valid").tolist() == [True, False, False, False, False]
        assert hours.reason.iloc[1] == f"{OXYGEN}: declared fault"
        return (hours.flow_rule != "valid").tolist()

    assert rules() == [True, True, False, False, False]
    # The two share a cache, so this also shows that a fingerprint tells them apart.
    assert rules(channels=[N2O, FLOW]) == [False, True, False, False, False]


def test_a_missing_concentration_is_the_mean_plus_two_deviations(calculate):
    """Of 100, 200 and 300 that is 400, abatement on or off. The stopped hour's 9,000 is no part of it."""
    columns = {N2O: [100, 200, 300, None, 9_000], ACID: [25, 25, 25, 25, 0], "abatement_on": [1, 1, 0, 1, 1]}
    hours = calculate(few_hours(columns, unabated_mg_nm3=5_000)).table("ets_hours")
    assert hours.n2o_mg_nm3.tolist() == approx([100, 200, 300, 400, 9_000])
    assert hours.concentration_rule.iloc[3] == "mean + 2 sd"
    assert hours.n2o_t.iloc[3] == approx(0.04)


def test_with_abatement_off_only_such_hours_stand_in_and_two_are_enough(calculate):
    columns = {
        N2O: [100, 1_000, 1_200, None, 9_000],
        ACID: [25, 25, 25, 25, 0],
        "abatement_on": [1, 0, 0, 0.5, 0],
    }
    hours = calculate(few_hours(columns, unabated_mg_nm3=5_000)).table("ets_hours")
    assert hours.n2o_mg_nm3.iloc[3] == approx(1_100 + 2 * 100 * math.sqrt(2))
    assert hours.concentration_rule.iloc[3] == "mean + 2 sd, abatement off"


@pytest.mark.parametrize(
    "columns",
    [{N2O: [100, 100, 1_000, None], "abatement_on": [1, 1, 0, 0]}, {N2O: [100, None]}],
    ids=["abatement off", "abatement on"],
)
def test_with_fewer_than_two_hours_it_is_the_declared_one_or_the_plant_is_blocked(calculate, columns):
    last = calculate(few_hours(columns, unabated_mg_nm3=1_500)).table("ets_hours").iloc[-1]
    assert (last.n2o_mg_nm3, last.concentration_rule) == (1_500, "unabated_mg_nm3")
    finding = blocking(calculate(few_hours(columns)))
    assert finding.code == "no_substitute_concentration"
    assert finding.message.startswith("1 operating hours of 2021")
    assert finding.message.endswith("there are 1.")


def test_a_missing_flow_follows_production(calculate):
    """The two producing hours have 180,000 Nm3 for 45 t. All three valid flows are 60,000 ± 60,000."""
    columns = {
        FLOW: [60_000, 120_000, 0, None, None, None, 999_000],
        ACID: [10, 35, 0, 0.5, 0, None, 0],
        "operating": [1, 1, 0.5, 0.5, 1, 1, 0],
    }
    hours = calculate(few_hours(columns)).table("ets_hours")
    assert hours.flow_nm3_h.tolist() == approx([60_000, 120_000, 0, 2_000, 180_000, 180_000, 999_000])
    assert hours.flow_rule.tolist()[3:6] == ["from production", "mean + 2 sd", "mean + 2 sd"]


def test_one_producing_hour_and_two_valid_flows_are_enough(calculate):
    columns = {FLOW: [90_000, 110_000, None, None], ACID: [30, 0, 10, 0], "operating": 1}
    hours = calculate(few_hours(columns)).table("ets_hours")
    assert hours.flow_nm3_h.tolist()[2:] == approx([30_000, 100_000 + 2 * 10_000 * math.sqrt(2)])


@pytest.mark.parametrize(
    ("columns", "keys", "ending"),
    [
        ({FLOW: [9_000, 8_000, None], ACID: [0, 0, 25]}, {}, "no hour has both production and a valid flow."),
        ({FLOW: [9_000, None], ACID: [25, 0]}, {}, "fewer than two operating hours have one."),
        (
            {PRIMARY_AIR: [9_000, 8_000], OXYGEN: 3},
            {"flow": "air_balance"},
            f"With `flow: air_balance` it needs {SECONDARY_AIR}, of which no hour is valid.",
        ),
    ],
)
def test_with_no_flow_to_go_by_the_plant_is_blocked(calculate, columns, keys, ending):
    finding = blocking(calculate(few_hours(columns | {"operating": 1}, **keys)))
    assert finding.code == "no_substitute_flow"
    assert finding.message.endswith(ending)


@pytest.mark.parametrize(
    ("flow", "flow_basis", "concentration_basis", "dry_mg_nm3", "dry_nm3_h"),
    [
        ("measured", "wet", "wet", 125, 80_000),
        ("measured", "wet", "dry", 100, 80_000),
        ("measured", "dry", "wet", 125, 100_000),
        ("air_balance", "dry", "wet", 125, 100_000),
    ],
)
def test_wet_values_are_made_dry(calculate, flow, flow_basis, concentration_basis, dry_mg_nm3, dry_nm3_h):
    """The last hour has no moisture, so it is substituted."""
    columns = {MOISTURE: [20, 20, None]}
    if flow == "air_balance":
        columns |= {**AIR, FLOW: None}
    tail_gas = {"flow_basis": flow_basis, "concentration_basis": concentration_basis}
    hours = calculate(configured(few_hours(columns, flow=flow), tail_gas=tail_gas)).table("ets_hours")
    assert hours.n2o_mg_nm3.tolist() == approx([dry_mg_nm3] * 3)
    assert hours.flow_nm3_h.tolist() == approx([dry_nm3_h] * 3)
    assert hours.substituted.tolist() == [False, False, True]


def test_wet_values_without_the_moisture_block(calculate):
    case = configured(few_hours({N2O: [100, 100]}, unabated_mg_nm3=1_500), tail_gas=WET)
    assert blocking(calculate(case)).code == "not_dry"


def test_a_report_that_starts_before_2021_blocks(calculate):
    case = few_hours({N2O: [100, 100]}, start="2020-12-31 23:00")
    assert blocking(calculate(case)).code == "report_too_early"
    case.config["emission_reports"][0]["start"] = "2021-01-01"
    assert calculate(case).table("ets_hours").year.tolist() == [2021]


def certified_until(channel, end):
    certificate = {"id": "C", "start": "2020-01-01", "end": end}
    return {"channel": channel, "start": "2020-01-01", "accuracy_pct": 10, "certificates": [certificate]}


def test_a_late_calibration_goes_up(calculate):
    """All lapse after the first hour. Then the moisture is 22 %, and the oxygen 5.654 %."""
    case = few_hours({**AIR, MOISTURE: [20, 20]}, flow="air_balance")
    lapsing = [certified_until(name, "2021-06-01 01:00") for name in (PRIMARY_AIR, OXYGEN, MOISTURE)]
    configured(case, tail_gas=WET, instruments=lapsing, quality_assurance=[instrument(date="2020-06-01 01:00")])
    hours = calculate(case).table("ets_hours")
    assert hours.n2o_mg_nm3.tolist() == approx([100 / 0.8, 110 / 0.78])
    assert hours.flow_nm3_h.tolist() == approx([100_000, 130_000 * 0.7905 / 0.94346])


def test_a_late_value_is_held_against_the_valid_range_as_it_was_calibrated(calculate):
    """The range ends at 3,300. The hourly table of a plant without credits has no late error to take out."""
    case = configured(few_hours({N2O: [3_400, 3_200]}), quality_assurance=[instrument(date="2020-01-01")])
    assert calculate(case).table("calibration_weeks").outside.tolist() == [1]


def test_credits_and_emissions_each_have_their_own_coverage_and_direction(calculate):
    """The second hour has three of its four concentrations, and the acid meter's certificate has lapsed."""
    case = few_hours({N2O: [100] * 4 + [None, 50, 50, 50] + [100] * 4}, start="2021-01-01", step="15min")
    configured(case, crediting_periods=[acm0019().period], instruments=[certified_until(ACID, "2020-12-31")])
    calculated = calculate(case)
    assert calculated.ledger.project_t_n2o.tolist() == approx([0.01, 0.005, 0.01])
    assert calculated.ledger.production_t.tolist() == approx([22.5] * 3)
    assert calculated.table("ets_hours").n2o_t.tolist() == approx([0.01, 0.01, 0.01])
    assert calculated.table("ets_hours").production_t.tolist() == approx([27.5] * 3)


def test_a_report_changes_neither_credits_nor_their_doubts(calculate):
    """A stopped hour has abatement off and no concentration. If it operated, that would block only the report."""
    case = acm0019().put("2021-01-03 00:00", **{N2O: None, ACID: None, NH3: 7_000}, operating=0, abatement_on=0)
    case.event("ams_fault", "2021-01-03 00:00", "2021-01-03 01:00", channels=[NH3])
    alone = calculate(case)
    both = calculate(with_report(case))
    assert "stop_contradicted" in alone.findings("doubts")
    assert both.outcome["years"] == alone.outcome["years"]
    of_both = both.findings("doubts")
    assert of_both.pop("credited_and_reported").severity == "warning"
    assert of_both == alone.findings("doubts")
    stop = both.findings("eu_ets_doubts")["emissions_while_stopped"]
    assert stop.tco2e_at_stake == both.outcome["emissions"][0]["co2e_t"]
