"""The prices of an emission report's own keys in `n2o review`. A day of 10 kg an hour is 63.6 tCO2e."""

from n2o_pipeline.methodologies.eu_ets.scenarios.declarations import declarations
from n2o_pipeline_tests.support.emissions import PRIMARY_AIR, balancing, reporting, with_report
from n2o_pipeline_tests.support.plants import FLOW, N2O
from n2o_pipeline_tests.support.priced import review_prices, tonnes

DAY_TCO2E = 63.6


def test_a_report_is_priced_against_all_hours_up_to_its_neighbour_the_other_flow_and_twice_the_seal_air(calculate):
    """The later report is listed first. Its seal air raises the flow by a tenth, and the measured flow is 150,000."""
    case = balancing(days=6).level(FLOW, 150_000)
    case.config["emission_reports"] = []
    with_report(case, start="2021-01-03", end="2021-01-04", flow="air_balance", seal_air_nm3_h=12_000)
    with_report(case, start="2021-01-02", end="2021-01-02", flow="air_balance")
    calculated = calculate(case)

    assert review_prices(calculated, declarations, ".start", "[0].flow", "[0].seal_air") == {
        "emission_reports[0].start": tonnes(2 * 1.1 * DAY_TCO2E),
        "emission_reports[1].start": tonnes(DAY_TCO2E),
        "emission_reports[0].flow": tonnes(2 * 0.4 * DAY_TCO2E),
        "emission_reports[0].seal_air_nm3_h": tonnes(2 * 0.1 * DAY_TCO2E),
    }
    # The doubt about the flow raises each report's own hours to the measured flow, and no others.
    findings = calculated.calculation.result("eu_ets_doubts").findings
    assert sum(item.tco2e_at_stake for item in findings if item.code == "emissions_flow_too_low") == tonnes(
        (2 * 0.4 + 0.5) * DAY_TCO2E
    )


def test_a_gap_with_no_abatement_off_declared_is_priced_as_unabated(calculate):
    """Four hours would have 25 t × 4.5 kg/t in place of 10.2 kg. With a measured flow, no seal air is priced."""
    case = reporting().put("2021-01-02 00:00", "2021-01-02 03:00", **{N2O: None})
    case.hours[PRIMARY_AIR] = case.hours[FLOW]
    prices = review_prices(calculate(case), declarations, "events", "seal_air", "basis")
    assert prices == {"events": tonnes(4 * (112.5 - 10.2) * 0.265)}
