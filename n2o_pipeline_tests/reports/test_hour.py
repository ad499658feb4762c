"""An hour's view under each methodology, and the stages that only some plants have."""

import math

import pytest

from n2o_pipeline.core.tables import records
from n2o_pipeline.reports.hour import hour_named, hour_view
from n2o_pipeline_tests.support.commands import published
from n2o_pipeline_tests.support.plants import FLOW, N2O, acm0019, instrument


def value_of(worked):
    python = worked.replace("×", "*").replace("^", "**").replace("√", "sqrt")
    return eval(python, {"sqrt": math.sqrt})


@pytest.mark.slow
def test_under_every_rule_of_the_samples_the_arithmetic_gives_the_published_value(samples):
    worked_count = 0
    for publication in samples.values():
        table = publication.tables["hourly_ledger" if publication.outcome["years"] else "ets_hours"]
        kinds = [name for name in ("rule", "substituted", "concentration_rule", "flow_rule") if name in table]
        hours = table.drop_duplicates(kinds)
        for hour, row in zip(hours.index, records(hours), strict=True):
            view = hour_view(publication, hour)
            assert "As published" not in [stage.name for channel in view.channels for stage in channel.stages]
            steps = (view.credit or view.emissions[0]).steps
            # AM0051 does not publish the value that it fills a gap with.
            if row.get("baseline_t_n2o") and not (row["substituted"] and row["methodology"] == "AM0051"):
                assert steps[0].worked and steps[1].worked, row
            for step in steps:
                if step.worked:
                    worked_count += 1
                    assert value_of(step.worked) == pytest.approx(step.value, rel=1e-5), step
    assert worked_count > 30


def test_a_converted_flow_a_late_test_and_a_substitute_show_their_arithmetic(inputs, home):
    """At 273.15 °C and normal pressure, 202,000 m3/h are 101,000 Nm3/h. The analyser's test is overdue."""
    case = acm0019().put(None, "2021-01-04", stack_temp_c=273.15, stack_pressure_pa=101_325)
    case.hours["stack_flow_m3_h"] = 2 * case.hours.pop(FLOW)
    case.put("2021-01-02 00:00", **{N2O: None})
    case.config["tail_gas"] = {"flow": "actual"}
    case.config["quality_assurance"] = [instrument(date="2019-06-01")]
    publication = published(case.write(inputs), home)

    view = hour_view(publication, hour_named(publication, "2021-01-01 00:00", ""))
    concentration, flow = view.channels[:2]
    assert [stage.name for stage in concentration.stages] == ["Mean", "Calibration", "Late test", "Status"]
    assert concentration.stages[2].text.startswith("101 × (1 + 10 %)")
    assert flow.stages[0].text == "202000 m3/h × 101325 Pa / 101325 × 273.15 / (273.15 °C + 273.15)"
    assert [stage.value for stage in flow.stages] == pytest.approx([101_000, 101_000])
    assert view.credit.steps[-1].value == pytest.approx((62.5 - 111.1 * 0.101) * 0.265)

    gap = hour_view(publication, hour_named(publication, "2021-01-02 00:00", ""))
    assert gap.credit.steps[1].equation == "w_max × tail gas flow × 1e-9"
    assert gap.credit.steps[1].worked == "111.1 × 101000 × 1e-9"


def test_an_hour_over_the_limit_shows_its_substitute_and_the_limit(inputs, home):
    """The highest reading, 800 mg/Nm3, stands in at 100,000 Nm3/h. The limit is 2.5 kg for each of 25 t."""
    case = acm0019().put("2021-01-02 00:00", **{N2O: 800}).put("2021-01-03 00:00", **{N2O: None, FLOW: 100_000})
    publication = published(case.write(inputs), home)
    mass_flow, limit, *_ = hour_view(publication, hour_named(publication, "2021-01-03 00:00", "")).credit.steps
    assert (mass_flow.value, value_of(mass_flow.worked)) == pytest.approx((80, 80))
    assert (limit.value, limit.worked) == (62.5, "2.5 × 25")
