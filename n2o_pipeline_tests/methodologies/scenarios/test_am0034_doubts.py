"""Which hours AM0034 doubts, and what they become when the doubt is settled against the plant."""

import pandas as pd
import pytest
from pytest import approx

from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.methodologies.am0034.scenarios import doubts
from n2o_pipeline_tests.support.plants import ACID, FLOW, N2O, NH3, TEMPERATURE, am0034
from n2o_pipeline_tests.support.priced import hours_in, plant_of, step_inputs
from n2o_pipeline_tests.support.variants import repeated_baseline


@pytest.fixture(scope="module")
def with_gaps(calculate):
    """P1 has a new gauze, so its EF_BL is 4.5 kg/t. P2 to P4, which are half of all hours, have no acid figure."""
    case = am0034(projects=4)
    case.campaign("P1")["gauze_composition"] = "New"
    for day in ("2012-01-03", "2012-01-05"):
        case.put(f"{day} 04:00", **{ACID: None})
        case.put(f"{day} 08:00", **{N2O: None, ACID: 10})
        case.put(f"{day} 12:00", **{N2O: None, ACID: None})
        case.put(f"{day} 04:00", f"{day} 08:00", **{TEMPERATURE: None})
    case.put("2012-01-04 00:00", operating=0.5, **{ACID: None})
    case.put("2012-01-07", "2012-01-12", **{ACID: None})
    case.put("2012-01-08 00:00", **{ACID: 0, NH3: 0})
    return step_inputs(calculate(case))


@pytest.fixture(scope="module")
def settled(with_gaps):
    """The hourly table, with the doubt about the baseline's three gaps and P1's two of the analyser settled."""
    hourly = with_gaps.hourly
    doubted = hourly[N2O].isna()
    doubted["2012-01-03 04:00"] = True
    return doubts.worst_case(with_gaps, doubted).edits[HOURLY](hourly)


def test_the_tail_gas_is_needed_in_complete_baseline_hours_and_operating_project_hours(with_gaps):
    needed = doubts.needed_values(with_gaps)[N2O]
    assert not needed[:"2012-01-02"].any()
    assert hours_in(~needed["2012-01-03":]) == ["04 00:00", "08 00:00"]


def test_acid_is_needed_only_where_its_lack_drops_a_baseline_hour_or_a_whole_campaign(with_gaps):
    needed = doubts.needed_values(with_gaps)[ACID]
    assert hours_in(needed[:"2012-01-06"]) == ["03 04:00", "03 12:00"]
    assert hours_in(~needed["2012-01-07":]) == ["08 00:00"]


def test_a_dropped_baseline_hour_made_the_usual_acid_and_emitted_nothing_unless_that_was_measured(settled):
    hours = settled.loc["2012-01-03 04:00":"2012-01-03 12:00":4]
    assert hours.production_t.tolist() == [25, 10, 25]
    assert hours.has_production.all()
    assert hours[N2O].notna().tolist() == [True, False, False]


def test_nothing_is_put_in_for_a_doubted_downtime_hour_of_the_baseline(with_gaps):
    sample = with_gaps.tables["baseline_sample"]
    assert hours_in(sample.downtime_t_n2o > 0) == ["03 08:00"]
    edit = doubts.worst_case(with_gaps, with_gaps.hourly[N2O].isna()).edits["baseline_sample"]
    assert edit(sample).downtime_t_n2o.dropna().tolist() == [0]


def test_a_project_gap_emitted_at_the_baseline_factor_and_gains_no_acid(settled):
    """With no figure, the hour emitted for the usual 25 t."""
    hours = settled.loc[["2012-01-05 08:00", "2012-01-05 12:00"]]
    assert (hours[N2O] * hours[FLOW] * 1e-6).tolist() == approx([10 * 4.5, 25 * 4.5])
    assert hours.production_t.tolist() == [10, 0]
    assert hours_in(settled.abatement_off) == ["05 08:00", "05 12:00"]


def test_hours_that_are_not_doubted_get_no_acid(settled):
    assert not settled.production_t["2012-01-07":].any()


def test_only_measured_hours_of_oh_bc_are_doubted_as_left_out_and_noise_is_no_doubt_about_trimming(with_gaps):
    """The temperature is missing from 04:00, which has no acid, to 08:00, which has no concentration."""
    (doubt,) = doubts.doubts(with_gaps)
    assert doubt.kind.code == "baseline_hours_left_out"
    assert hours_in(doubt.hours) == ["03 05:00", "03 06:00", "03 07:00"]


def test_a_repeated_baseline_that_is_used_covers_its_hours(with_gaps):
    assert doubts.covering(plant_of(repeated_baseline(1_500)), with_gaps.hourly) is None


def test_a_run_could_have_been_the_baseline_with_48_hours_above_half_of_its_concentration(calculate):
    """The baseline has 2,000 mg/Nm3. A repeat parts two undeclared runs, and the later has only 47 such hours."""
    case = am0034(projects=4).level(N2O, 2_000, "2012-01-07", "2012-01-10")
    case.level(N2O, 1_050, "2012-01-05", "2012-01-06").put("2012-01-10 23:00", **{N2O: 950})
    case.campaign("P2").update(role="baseline", gauze_composition="New")
    case.config["campaigns"].remove(case.campaign("P1"))
    case.config["campaigns"].remove(case.campaign("P3"))
    case.period["start"] = "2012-01-11"
    given = step_inputs(calculate(case))
    (doubt,) = [doubt for doubt in doubts.doubts(given) if doubt.kind.code == "hours_not_covered"]

    assert doubt.hours.sum() == 48
    plant = doubt.changes[0].plant
    baseline = plant.campaigns_as("baseline")[0]
    assert baseline.start == pd.Timestamp("2012-01-05", tz="UTC")
    assert baseline.end == pd.Timestamp("2012-01-07", tz="UTC")
    assert [campaign.id for campaign in plant.campaigns_as("historical")] == ["H1", "B"]
