"""The prices of a misstated law, unit, report's span or moisture basis."""

import pytest

from n2o_pipeline.methodologies.eu_ets.readings import measurement_of
from n2o_pipeline.methodologies.eu_ets.scenarios import declarations as of_reports
from n2o_pipeline.methodologies.installed import METHODOLOGIES, measurement_for
from n2o_pipeline.review import regulations, values
from n2o_pipeline.review.feeds import feeds_of
from n2o_pipeline_tests.support.emissions import MOISTURE, OXYGEN, SECONDARY_AIR, balancing, reporting, with_report
from n2o_pipeline_tests.support.plants import FLOW, acm0019, am0034, am0051
from n2o_pipeline_tests.support.priced import review_prices, tonnes

FILE = "regulations.yaml: regulations"
DAY_TCO2E = 63.6
"""Of a plant that reports 10 kg an hour."""


def of_regulations(given):
    return regulations.declarations(given, given.regulations)


def of_reported_values(given):
    return values.declarations(given, feeds_of(given, measurement_of(given.plant)))


@pytest.mark.parametrize("limit", [{"kg_per_t": 2}, {}])
def test_a_limit_on_another_pollutant_is_priced_as_one_on_n2o(calculate, limit):
    """It would end the last two of the four days, each of which earns 333.9 credits."""
    case = acm0019().regulate("2021-01-03", pollutant="NOx", **limit)
    prices = review_prices(calculate(case), of_regulations, "pollutant")
    assert prices == {f"{FILE}[R1].pollutant": tonnes(2 * 333.9)}


def test_a_limit_is_priced_from_the_first_day_whether_it_is_dated_late_or_left_out(calculate):
    """Two campaigns make 1,200 t each. The limit takes the second from 7.6 to 5 kg/t, and the reference is 2.5."""
    late = calculate(am0034().regulate("2012-01-07", kg_per_t=5))

    def from_the_first_day(given):
        return [item for item in of_regulations(given) if item.changes[0].name.startswith("that limit")]

    assert review_prices(late, from_the_first_day, FILE) == {f"{FILE}[R1]": tonnes(1_200 * 2.6 * 0.31)}
    assert review_prices(calculate(am0034()), of_regulations, FILE) == {FILE: tonnes(2_400 * (7.6 - 2.5) * 0.31)}


def test_the_unit_of_the_flow_behind_a_concentration_limit_is_priced(calculate):
    """900 mg/Nm3 in 100,000 Nm3/h allow 90 kg an hour. In 60 times the flow they leave the baseline at 154.812 kg."""
    case = am0051().regulate("2012-01-06", mg_per_nm3=900)
    case.config["sources"][0]["channels"] = {FLOW: {"unit": "Nm3/min"}}

    def of_values(given):
        return values.declarations(given, feeds_of(given, measurement_for([METHODOLOGIES["AM0051"]])))

    (price,) = review_prices(calculate(case), of_values, f"{FLOW}.unit").values()
    assert price == tonnes(72 * (154.812 - 90) * 0.31)


@pytest.mark.parametrize(
    ("channel", "divisor", "reported_share"),
    [(SECONDARY_AIR, 60, (100_000 + 20_000 / 60) / 120_000), (OXYGEN, 100, 0.9486 / (1 - 0.000514))],
)
def test_an_air_balance_input_in_an_undeclared_unit_is_priced(calculate, channel, divisor, reported_share):
    """The files have Nm3/min, or oxygen as a share."""
    case = balancing()
    case.hours[channel] /= divisor
    (price,) = review_prices(calculate(case), of_reported_values, f"{channel}.unit").values()
    assert price == tonnes(4 * DAY_TCO2E * (1 - reported_share))


def test_the_rest_of_a_reports_year_is_priced_at_its_mean_rate_up_to_the_next_report(calculate):
    """Nothing is delivered for 1 and 2 January, nor for the 7th to the 9th."""
    case = with_report(reporting("2021-01-03", end="2021-01-06"), start="2021-01-10")
    assert review_prices(calculate(case), of_reports.declarations, "[0].start", "[0].end") == {
        "emission_reports[0].start": tonnes(2 * DAY_TCO2E),
        "emission_reports[0].end": tonnes(3 * DAY_TCO2E),
    }


@pytest.mark.parametrize(("delivered_pct", "priced_pct"), [(8, 8), (None, 3)])
def test_a_dry_concentration_is_priced_with_the_delivered_moisture(calculate, delivered_pct, priced_pct):
    case = balancing()
    if delivered_pct:
        case.hours[MOISTURE] = delivered_pct
    (price,) = review_prices(calculate(case), of_reports.declarations, "basis").values()
    assert price == tonnes(4 * DAY_TCO2E * priced_pct / (100 - priced_pct))
