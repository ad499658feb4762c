"""AM0051 at the edges of its filling, of its set s and of procedure B, and the warnings that have no price."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from n2o_pipeline.methodologies.am0051.catalogue import config
from n2o_pipeline.methodologies.am0051.decomposition import decomposition_factors
from n2o_pipeline.methodologies.am0051.emissions import period_emissions
from n2o_pipeline.methodologies.am0051.hours import may_be_filled, means_around_gaps
from n2o_pipeline.methodologies.am0051.scenarios.declarations import declarations
from n2o_pipeline.methodologies.am0051.scenarios.doubts import doubts, warn_of_ndfs, warn_of_pairs
from n2o_pipeline_tests.support.plants import N2O, PRIMARY, SECONDARY, TEMPERATURE, am0051
from n2o_pipeline_tests.support.priced import plant_of, step_inputs, varied, warnings_of


@pytest.fixture(scope="module")
def given(calculate):
    """The last day is under procedure B, and measured just what the others did."""
    return step_inputs(calculate(am0051().put("2012-01-08", **{TEMPERATURE: 891})))


def test_a_gap_after_one_that_is_too_long_is_filled_and_the_first_hour_of_the_data_is_in_a_mean():
    values = pd.Series([1, 3, np.nan, 6, *[np.nan] * 25, 7, np.nan, 9])
    lower, higher = means_around_gaps(values, complete=pd.Series(True, values.index))
    assert lower[~np.isnan(lower)].tolist() == [2, 7]
    assert higher[~np.isnan(higher)].tolist() == [6, 9]


def test_an_hour_is_filled_if_it_made_any_acid_at_all():
    hours = pd.DataFrame({PRIMARY: np.nan, "production_t": [0, 0.5]})
    assert may_be_filled(hours, [PRIMARY]).tolist() == [False, True]


@pytest.mark.parametrize("column", ["production_t", PRIMARY])
def test_a_set_s_with_no_acid_or_no_n2o_earns_nothing(given, column):
    hours, factors = period_emissions(varied(given, validated_hourly=given.hourly.assign(**{column: 0.0})))
    assert factors.empty
    assert set(hours.rule) == {"no_hours_in_range"}


def test_a_ratio_of_zero_gives_no_calculated_flow(given):
    case = am0051()
    case.period["reactor_flow"] = "calculated"
    hourly = given.hourly.copy()
    hourly.loc["2012-01-06 00:00", "nh3_air_ratio_pct"] = 0.0
    hours, _ = period_emissions(varied(given, case, validated_hourly=hourly))
    assert np.isnan(hours.after_primary_t["2012-01-06 00:00"])


def test_procedure_b_hours_that_measured_just_their_de_are_not_doubted(given):
    assert list(doubts(given)) == []


@pytest.mark.parametrize(
    ("column", "factor", "share"), [("after_secondary_t", 1.01, 20.2 / 184.3), ("after_primary_t", 0, 1)]
)
def test_procedure_b_hours_that_measured_any_worse_are_settled_as_measured(given, column, factor, share):
    """Their baseline is 24 × 112.5 kg. With no N2O before the catalyst, none of it was destroyed."""
    emissions = given.tables["period_emissions"].copy()
    emissions.loc["2012-01-08", column] *= factor
    (doubt,) = doubts(varied(given, period_emissions=emissions))
    settled = doubt.changes[0].edits["period_emissions"](emissions)
    assert settled.project_t_n2o["2012-01-08"].sum() == approx(2.7 * share)


@pytest.mark.parametrize(("ndf_start", "expected"), [("2012-01-08 23:00", ["ndf_not_measured"]), ("2012-01-09", [])])
def test_an_ndf_is_missed_only_once_the_data_reach_its_window(given, ndf_start, expected):
    """The data end with the 8th. S1 has its NDF."""
    case = am0051()
    campaigns = case.period["secondary_campaigns"]
    campaigns[0]["end"] = "2012-01-07"
    campaigns.append({"id": "S2", "ndf_start": ndf_start, "ndf_end": "2012-01-10", "start": "2012-01-11"})
    assert warnings_of(warn_of_ndfs, varied(given, case)) == expected


def test_one_uncertainty_of_zero_is_a_finding(given):
    case = am0051()
    case.period["uncertainty_pct"]["n2o_tail"] = 0
    assert warnings_of(warn_of_ndfs, varied(given, case)) == ["zero_uncertainty"]


def test_a_pair_with_no_ndf_does_not_hide_the_new_gauze_of_the_next(given):
    case = am0051()
    campaigns = case.period["secondary_campaigns"]
    campaigns[0]["start"] = "2012-01-06"
    campaigns.insert(0, campaigns[0] | {"id": "S0", "start": "2012-01-05", "end": "2012-01-05"})
    case.campaign("P1")["gauze_count"] = 7
    assert warnings_of(warn_of_pairs, varied(given, case)) == ["gauze_composition_changed"]


@pytest.mark.parametrize(("gauze_count", "shown", "alternatives"), [(None, None, 1), (7, "7", 2)])
def test_differing_specifications_are_also_priced_against_one_throughout(given, gauze_count, shown, alternatives):
    case = am0051()
    case.campaign("P1")["gauze_count"] = gauze_count
    specification = next(declarations(varied(given, case)))
    assert specification.settings["campaigns[*].gauze_count"] == shown
    assert len(specification.changes) == alternatives


@pytest.mark.parametrize(("place", "expected"), [("reactor", {}), ("tail_gas", {SECONDARY: N2O})])
def test_the_tail_gas_stands_in_for_the_secondary_concentration_only_if_that_is_declared(place, expected):
    case = am0051()
    case.period["n2o_secondary_at"] = place
    assert config.stand_ins(plant_of(case)) == expected


def test_a_window_that_measures_no_ndf_does_not_keep_the_next_from_counting(given):
    case = am0051()
    campaigns = case.period["secondary_campaigns"]
    days = {"ndf_start": "2011-12-01", "ndf_end": "2011-12-02", "start": "2011-12-03", "end": "2011-12-04"}
    campaigns.insert(0, {"id": "S0", **days})
    assert decomposition_factors(varied(given, case)).applied.tolist() == approx([0.84])


@pytest.mark.parametrize(("channel", "minutes", "ndfs"), [(PRIMARY, 40, 1), (PRIMARY, 30, 0), (N2O, 30, 0)])
def test_an_ndf_needs_two_thirds_of_each_hour_and_a_credited_hour_does_not(calculate, channel, minutes, ndfs):
    case = am0051()
    case.hours = case.hours.resample("10min").ffill()
    case.config["sources"][0]["interval"] = "10min"
    case.hours.loc[case.hours.index.minute >= minutes, channel] = np.nan
    calculated = calculate(case)
    assert len(calculated.table("decomposition_factors")) == ndfs
    assert calculated.hourly.loc["2012-01-05":, [PRIMARY, config.N2O_FOR_NDF]].notna().all(axis=None)
