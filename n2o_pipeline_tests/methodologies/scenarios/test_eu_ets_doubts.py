"""Whatever lowers the reported tonnes shows. The plant has 96 hours of 10 kg: 0.96 t N2O, or 254 tCO2e."""

import pytest

from n2o_pipeline_tests.support.commands import n2o, n2o_json
from n2o_pipeline_tests.support.emissions import OXYGEN, PRIMARY_AIR, balancing, configured, reporting, with_report
from n2o_pipeline_tests.support.plants import ACID, FLOW, N2O, acm0019, instrument

FOUR_HOURS = ("2021-01-02 00:00", "2021-01-02 03:00")
AS_EVENT = ("2021-01-02 00:00", "2021-01-02 04:00")


def doubts(calculated):
    """These plants declare no tests, which is a doubt of its own."""
    findings = calculated.findings("eu_ets_doubts")
    findings.pop("calibration_missing", None)
    return {code: (finding.severity, finding.tco2e_at_stake) for code, finding in findings.items()}


def test_a_plant_that_follows_every_rule_raises_nothing(calculate):
    """In its stop, air is blown through the plant while the analyser is off. It also has a gap of three hours."""
    case = configured(balancing(), quality_assurance=[instrument()]).put(
        "2021-01-03 00:00", "2021-01-03 02:00", **{N2O: None}
    )
    case.put(*FOUR_HOURS, **{N2O: None, ACID: 0, OXYGEN: 20.9}).event("shutdown", *AS_EVENT)
    assert calculate(case).outcome["findings"] == []


@pytest.mark.parametrize("plant", [reporting, balancing])
def test_values_under_a_fault(calculate, plant):
    """They are 4 × 100 kg, and their substitutes 4 × 10.2 kg: 1.32 t against 0.961 t."""
    case = plant().put(*FOUR_HOURS, **{N2O: 1_000}).event("ams_fault", *AS_EVENT)
    assert doubts(calculate(case)) == {"emissions_in_unused_values": ("warning", 350 - 255)}


def test_a_fault_that_raises_the_tonnes_is_only_an_info(calculate):
    case = reporting().put(*FOUR_HOURS, **{N2O: 1}).event("ams_fault", *AS_EVENT)
    assert doubts(calculate(case)) == {"emissions_in_unused_values": ("info", 0)}


@pytest.mark.parametrize(
    ("keys", "acid_t", "then_tco2e"),
    [
        ({}, 25, 363),  # 0.92 t + 4 × 25 t × 4.5 kg/t = 1.37 t
        ({}, None, 387),  # At the design rate of 30.08 t/h, 1.461 t
        ({"unabated_mg_nm3": 2_000}, 25, 456),  # 0.92 t + 4 × 200 kg = 1.72 t
    ],
)
def test_a_withheld_concentration_destroyed_nothing(calculate, keys, acid_t, then_tco2e):
    case = reporting(**keys).put(*FOUR_HOURS, **{N2O: None, ACID: acid_t})
    assert doubts(calculate(case)) == {"emissions_unrecorded": ("warning", then_tco2e - 255)}


def test_a_withheld_concentration_was_at_least_the_highest_that_was_seen(calculate):
    """Four hours have 300 kg. So the mean is 226.09, the deviation 594.65, and the total 2.646 t against 3.28 t."""
    case = reporting().put(*FOUR_HOURS, **{N2O: None}).put("2021-01-03 00:00", "2021-01-03 03:00", **{N2O: 3_000})
    assert doubts(calculate(case)) == {"emissions_unrecorded": ("warning", 869 - 701)}


def test_a_withheld_flow_was_the_highest(calculate):
    """Four other hours have twice the flow and the acid. So 4 × 20 kg stand against 4 × 10 kg: 1.04 t against 1 t."""
    case = reporting().put(*FOUR_HOURS, **{FLOW: None})
    case.put("2021-01-03 00:00", "2021-01-03 03:00", **{FLOW: 200_000, ACID: 50})
    assert doubts(calculate(case)) == {"emissions_unrecorded": ("warning", 276 - 265)}


def test_a_stop_with_valid_values_hides_nothing(calculate):
    case = reporting().put(*FOUR_HOURS, **{ACID: None}).event("shutdown", *AS_EVENT)
    assert doubts(calculate(case)) == {}


@pytest.mark.parametrize("plant", [reporting, balancing])
def test_a_stop_while_the_stack_emits_under_a_fault(calculate, plant):
    """The hours are left out, and their recorded values give 40 kg: 0.96 t against 0.92 t."""
    case = plant().put(*FOUR_HOURS, **{ACID: None}).event("shutdown", *AS_EVENT).event("ams_fault", *AS_EVENT)
    assert doubts(calculate(case)) == {"emissions_while_stopped": ("warning", 254 - 244)}


@pytest.mark.parametrize(("primary_nm3_h", "is_doubted"), [(51_000, True), (49_000, False)])
def test_a_stop_while_gas_flows_and_the_analyser_is_silent(calculate, primary_nm3_h, is_doubted):
    """With no production figure, the four hours are priced at the design rate."""
    case = balancing().put(*FOUR_HOURS, **{N2O: None, ACID: None, PRIMARY_AIR: primary_nm3_h}, operating=0)
    assert doubts(calculate(case)) == ({"emissions_while_stopped": ("warning", 387 - 244)} if is_doubted else {})


@pytest.mark.parametrize(
    ("logged_t", "expected"), [(600, {"emissions_while_stopped": ("warning", 906 - 191)}), (0, {})]
)
def test_a_stopped_day_with_acid_in_the_log(calculate, logged_t, expected):
    """600 t at 4.5 kg/t are 2.7 t, beside the 0.72 t of the other days."""
    case = (
        reporting()
        .put("2021-01-02", **{N2O: None, FLOW: None, ACID: None})
        .event("shutdown", "2021-01-02", "2021-01-02")
    )
    with_log(case, {"2021-01-01": 600, "2021-01-02": logged_t})
    assert doubts(calculate(case)) == expected


@pytest.mark.parametrize(("slope", "expected"), [(0.5, ("warning", 127)), (0.997, ("info", 0)), (2, ("info", 0))])
def test_a_calibration_with_no_test(calculate, slope, expected):
    case = configured(reporting(), calibrations=[{"channel": N2O, "from": "2021-01-01", "slope": slope}])
    assert doubts(calculate(case)) == {"emissions_lowered_by_calibration": expected}


def test_a_channel_in_two_units(calculate):
    """January is read as ppm and February as mg/Nm3. All in ppm, February's 0.48 t would be 0.943 t."""
    case = reporting("2021-01-30")
    case.config["sources"] = [
        {"files": "ams-2021-01.csv", "channels": {N2O: {"unit": "ppm"}}},
        {"files": "ams-2021-02.csv"},
    ]
    assert doubts(calculate(case))["emissions_in_mixed_units"] == ("warning", 500 - 377)


@pytest.mark.parametrize(
    ("factor", "expected"), [(1.06, {"emissions_flow_too_low": ("warning", 270 - 254)}), (1.04, {})]
)
def test_the_other_flow_is_higher(calculate, factor, expected):
    case = balancing().level(FLOW, factor * 100_000)
    assert doubts(calculate(case)) == expected


def test_a_month_with_too_little_gas_for_its_acid(calculate):
    """March's one day has half the flow, and at the limit it would have 5/6: 0.2 t for 0.12 t, beside 6.96 t."""
    case = reporting("2021-01-31", days=30).level(FLOW, 50_000, "2021-03-01")
    assert doubts(calculate(case))["emissions_flow_too_low"] == ("warning", 1_897 - 1_876)


def test_running_hours_of_a_reported_year_in_no_report(calculate):
    """The reports hold the 2nd and the 4th of five days in 2021. The day in 2020 is no matter of theirs."""
    case = reporting("2020-12-31", days=6)
    case.config["emission_reports"] = []
    with_report(case, start="2021-01-02", end="2021-01-02")
    with_report(case, start="2021-01-04", end="2021-01-04")
    calculated = calculate(case)
    # Grown, they have 0.72 t and 0.48 t.
    assert doubts(calculated) == {"emissions_not_reported": ("warning", 191 + 127 - 2 * 64)}
    assert calculated.findings("eu_ets_doubts")["emissions_not_reported"].message.startswith("72 operating hours")


def test_hours_before_the_first_delivered_one(calculate):
    """Of the two days before the data, one is a shutdown. The other is priced at 24 × 10 kg."""
    case = reporting("2021-01-03").event("shutdown", "2021-01-01", "2021-01-01")
    case.config["emission_reports"][0]["start"] = "2021-01-01"
    assert doubts(calculate(case)) == {"emissions_not_delivered": ("warning", 318 - 254)}
    case.config["emission_reports"][0]["end"] = "2021-01-02"
    assert doubts(calculate(case)) == {
        "emissions_not_delivered": ("warning", None),
        "emissions_not_reported": ("warning", 254),
    }


def with_log(case, acid_t_by_day):
    case.config["sources"].append({"files": "log.csv", "kind": "production_log"})
    case.files["log.csv"] = "date,hno3_t\n" + "".join(f"{day},{acid_t}\n" for day, acid_t in acid_t_by_day.items())
    return case


@pytest.mark.parametrize(
    ("logged_day", "keys", "is_doubted"),
    [
        ("2022-01-02", {}, True),
        ("2022-01-09", {"end": "2022-01-06"}, True),
        ("2022-01-09", {}, False),  # The year is provisional.
        ("2021-12-31", {}, False),  # No report is of that year.
    ],
)
def test_logged_acid_on_a_day_with_neither_report_nor_readings(calculate, logged_day, keys, is_doubted):
    """600 t at 4.5 kg/t are 2.7 t, beside the 0.96 t."""
    case = with_log(reporting("2022-01-03", **keys), {logged_day: 600})
    assert doubts(calculate(case)) == ({"emissions_not_reported": ("warning", 970 - 254)} if is_doubted else {})


def test_logged_acid_in_a_shutdown_before_the_first_reading(calculate):
    case = with_log(reporting("2021-01-02"), {"2021-01-01": 600}).event("shutdown", "2021-01-01", "2021-01-01")
    case.config["emission_reports"][0]["start"] = "2021-01-01"
    assert doubts(calculate(case)) == {"emissions_not_reported": ("warning", 970 - 254)}


def test_a_report_that_starts_after_all_readings_of_its_year(calculate):
    case = reporting()
    case.config["emission_reports"][0]["start"] = "2021-04-01"
    assert doubts(calculate(case)) == {"emissions_not_reported": ("warning", 254)}


@pytest.mark.parametrize(("logged_t", "is_doubted"), [(640, True), (620, False)])
def test_a_short_stop_on_a_day_with_more_acid_than_its_other_hours_could_make(calculate, logged_t, is_doubted):
    """Twenty hours at 5 % above the design rate of 30.08 t/h make 632 t."""
    case = with_log(reporting(), {"2021-01-01": 600, "2021-01-02": logged_t})
    case.put(*FOUR_HOURS, **{N2O: None, FLOW: None, ACID: None}).event("shutdown", *AS_EVENT)
    # As running hours they have the 140 t that the meter lacks, at 4.5 kg/t: 0.63 t beside 0.92 t.
    assert doubts(calculate(case)) == ({"emissions_while_stopped": ("warning", 411 - 244)} if is_doubted else {})


@pytest.mark.parametrize(("declared_mg_nm3", "is_doubted"), [(1.9, True), (1_900, False)])
def test_an_unabated_concentration_that_no_unabated_plant_has(calculate, declared_mg_nm3, is_doubted):
    """Two hours of 112.5 kg stand against 0.2 kg each, beside 0.9398 t: 1.165 t against 0.940 t."""
    case = reporting(unabated_mg_nm3=declared_mg_nm3)
    case.put("2021-01-02 00:00", "2021-01-02 01:00", **{N2O: None}, abatement_on=0)
    assert doubts(calculate(case)) == ({"emissions_unabated_too_low": ("warning", 309 - 249)} if is_doubted else {})


def test_less_gas_than_the_acid_s_air_in_every_month(calculate):
    """A tonne has 1,000 Nm3, and at the limit twice that: 0.48 t for 0.24 t."""
    assert doubts(calculate(reporting().level(FLOW, 25_000))) == {"emissions_flow_too_low": ("warning", 127 - 64)}


def test_the_review_prices_what_no_data_disprove(inputs):
    case = balancing(seal_air_nm3_h=0, unabated_mg_nm3=1_000, end="2021-01-03")
    case.put(*FOUR_HOURS, **{N2O: None, ACID: None, PRIMARY_AIR: None}).event("shutdown", *AS_EVENT)
    case.put("2021-01-03 00:00", "2021-01-03 01:00", **{N2O: None}, abatement_on=0)
    review = n2o_json("review", case.write(inputs), "p")
    # 66 hours of 10 kg, but for 0.2 kg of wobble, and two of 100 kg.
    assert review["reported_tco2e"] == {"EU_ETS": 228}
    assert {row["regime"] for row in review["declarations"]} == {"EU_ETS"}
    prices = {row["key"]: row["tco2e"] + 228 for row in review["declarations"] if not row["blocks"]}
    assert prices["emission_reports[0].end"] == 292  # 1.1 t
    assert prices["emission_reports[0].flow"] == 251  # 0.946 t
    assert prices["emission_reports[0].seal_air_nm3_h"] == 232  # 1/60 more air: 0.874 t
    assert prices["emission_reports[0].unabated_mg_nm3"] == 281  # 1.06 t
    assert prices["tail_gas.concentration_basis"] == 233  # 0.68 t and 0.2 t
    assert prices["sources[*].files"] == 235  # Two hours of 112.5 kg: 0.885 t
    assert prices["events[0]"] == 371  # Four more hours, of 135.4 kg each: 1.401 t


@pytest.mark.slow
def test_the_review_of_a_plant_with_both_keeps_them_apart(inputs):
    alone = n2o_json("review", acm0019().write(inputs), "p")
    both = n2o_json("review", with_report(acm0019()).write(inputs), "p")
    assert [row for row in both["declarations"] if "regime" not in row] == alone["declarations"]
    text = n2o("review", inputs, "p").stdout
    assert "p earns 1,335 credits" in text
    assert "p reports 254 tCO2e under EU_ETS" in text
