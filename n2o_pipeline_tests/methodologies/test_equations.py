"""Each function of each equations.py, against a hand calculation.

Its test is named `test_<folder>_<function>`.
"""

import inspect
import math
from importlib import import_module

import pandas as pd
import pytest
from pytest import approx

from n2o_pipeline.core.packaged import PACKAGE_FOLDER
from n2o_pipeline.methodologies.acm0019 import equations as acm0019
from n2o_pipeline.methodologies.am0034 import equations as am0034
from n2o_pipeline.methodologies.am0051 import equations as am0051
from n2o_pipeline.methodologies.crediting import equations as crediting
from n2o_pipeline.methodologies.eu_ets import equations as eu_ets

MISSING = math.nan
FOLDERS = sorted(path.parent.name for path in PACKAGE_FOLDER.glob("methodologies/*/equations.py"))


def hours(*values):
    return pd.Series(values, dtype=float)


@pytest.mark.parametrize("folder", FOLDERS)
def test_every_equation_has_a_test_of_its_own_that_calls_it(folder):
    module = import_module(f"n2o_pipeline.methodologies.{folder}.equations")
    untested = []
    for name, function in inspect.getmembers(module, inspect.isfunction):
        if function.__module__ == module.__name__:
            test = globals().get(f"test_{folder}_{name}")
            if test is None or f"{folder}.{name}(" not in inspect.getsource(test):
                untested.append(name)
    assert untested == []


def test_the_folders_with_equations_are_found():
    assert {"acm0019", "am0034", "am0051", "crediting"} <= set(FOLDERS)


# AM0034


def test_am0034_emissions_t():
    assert am0034.emissions_t(flow_nm3_h=80_000, concentration_mg_nm3=1_500, hours=100) == approx(12)


def test_am0034_baseline_downtime_t():
    """The hours take 3 (the first that is measured), 3, 3, 4.5 for 6, and 4.5 again."""
    measured_kg_per_t = hours(MISSING, 3, MISSING, 6, MISSING)
    added_t = am0034.baseline_downtime_t(measured_kg_per_t, production_t=hours(10, 20, 30, 20, 10))
    assert added_t.tolist() == approx([0.03, 0.06, 0.09, 0.09, 0.045])


def test_am0034_baseline_factor_kg_per_t():
    assert am0034.baseline_factor_kg_per_t(emissions_t=12, production_t=1_500, uncertainty_pct=10) == approx(7.2)


def test_am0034_factor_for_new_gauze_kg_per_t():
    assert am0034.factor_for_new_gauze_kg_per_t(7.2) == 4.5
    assert am0034.factor_for_new_gauze_kg_per_t(3.1) == 3.1


def test_am0034_campaign_factor_kg_per_t():
    assert am0034.campaign_factor_kg_per_t(emissions_t=3, production_t=2_000) == approx(1.5)


def test_am0034_floor_kg_per_t():
    first_nine = [5, 4, 3, 4, 5, 6, 7, 8, 9]
    assert am0034.floor_kg_per_t(first_nine) is None
    assert am0034.floor_kg_per_t([*first_nine, 2]) == 2
    assert am0034.floor_kg_per_t([*first_nine, 2, 1]) == 2


def test_am0034_floored_factor_kg_per_t():
    assert am0034.floored_factor_kg_per_t(factor_kg_per_t=0.5, floor_kg_per_t=1) == 1
    assert am0034.floored_factor_kg_per_t(factor_kg_per_t=1.5, floor_kg_per_t=1) == 1.5


def test_am0034_moving_average_kg_per_t():
    assert am0034.moving_average_kg_per_t([1, 2, 6]) == 3


def test_am0034_project_factor_kg_per_t():
    assert am0034.project_factor_kg_per_t(moving_average_kg_per_t=3, factor_kg_per_t=1) == 3
    assert am0034.project_factor_kg_per_t(moving_average_kg_per_t=3, factor_kg_per_t=6) == 6


def test_am0034_regulated_factor_kg_per_t():
    assert am0034.regulated_factor_kg_per_t(7, limit_kg_per_t=hours(MISSING, 9, 4, 0)).tolist() == [7, 7, 4, 0]


def test_am0034_emissions_at_factor_t():
    assert am0034.emissions_at_factor_t(6, production_t=hours(25, 0)).tolist() == approx([0.15, 0])


# AM0051


def test_am0051_decomposition_factor():
    ndf = am0051.decomposition_factor(tail_mg_nm3=1_800, primary_mg_nm3=2_000, tail_pct=2, primary_pct=5)
    assert ndf == approx(1_764 / 2_100)


def test_am0051_applied_decomposition_factor():
    assert am0051.applied_decomposition_factor([0.9, 0.8, 0.95]) == 0.8
    assert am0051.applied_decomposition_factor([1.2]) == 1


def test_am0051_baseline_a_t():
    assert am0051.baseline_a_t(hours(0.2), ndf=0.9)[0] == approx(0.18)


def test_am0051_after_primary_t():
    mass_t = am0051.after_primary_t(hours(100_000), hours(2_000), flow_pct=10, primary_pct=20)
    assert mass_t[0] == approx(90_000 * 1_600 * 1e-9)


def test_am0051_reactor_flow_nm3_h():
    """17,031 kg of ammonia are 1,000 kmol, or 22,412.7 Nm3. At 12.5 % they come with eight times as much air."""
    flow = am0051.reactor_flow_nm3_h(nh3_kg_h=hours(17_031), nh3_air_ratio_pct=hours(12.5))
    assert flow[0] == approx(9 * 22_412.7, rel=1e-5)


def test_am0051_baseline_b_t():
    assert am0051.baseline_b_t(hours(20), plant_factor_kg_per_t=6)[0] == approx(0.09)
    assert am0051.baseline_b_t(hours(20), plant_factor_kg_per_t=3)[0] == approx(0.06)


def test_am0051_plant_factor_kg_per_t():
    assert am0051.plant_factor_kg_per_t(ndf=0.9, after_primary_t=20, production_t=3_000) == approx(6)


def test_am0051_baseline_c_t():
    limits_kg_per_t = hours(MISSING, 9, 2)
    baseline_t = am0051.baseline_c_t(hours(0.15, 0.15, 0.15), hours(25, 25, 25), limits_kg_per_t)
    assert baseline_t.tolist() == approx([0.15, 0.15, 0.05])


def test_am0051_project_a_t():
    assert am0051.project_a_t(hours(0.02), flow_pct=5, secondary_pct=12)[0] == approx(0.02 * 1.13)


def test_am0051_after_secondary_t():
    assert am0051.after_secondary_t(hours(80_000), hours(250))[0] == approx(0.02)


def test_am0051_project_b_t():
    assert am0051.project_b_t(hours(0.09), share_not_destroyed=0.1)[0] == approx(0.009)


def test_am0051_share_not_destroyed():
    assert am0051.share_not_destroyed(after_secondary_t=2, after_primary_t=16) == 0.125


# ACM0019


@pytest.mark.parametrize(("production_t", "expected_kg"), [(800, 800 * 6 * 0.9), (1_200, (6_000 + 200 * 2.5) * 0.9)])
def test_acm0019_baseline_case_1_kg(production_t, expected_kg):
    baseline_kg = acm0019.baseline_case_1_kg(
        production_t, capacity_t=1_000, existing_kg_per_t=6, new_kg_per_t=2.5, h_y=50, h_r=5
    )
    assert baseline_kg == approx(expected_kg)


def test_acm0019_baseline_case_2_kg():
    assert acm0019.baseline_case_2_kg(production_t=1_200, new_kg_per_t=2.5, h_y=50, h_r=5) == approx(2_700)


def test_acm0019_spread_by_production_t():
    assert acm0019.spread_by_production_t(2, production_t=hours(10, 0, 30)).tolist() == approx([0.5, 0, 1.5])
    assert acm0019.spread_by_production_t(0, production_t=hours(0, 0)).tolist() == [0, 0]


def test_acm0019_underperforms():
    found = acm0019.underperforms(hours(49, 50, 51), factor_kg_per_t=2.5, production_t=hours(20, 20, 20))
    assert found.tolist() == [False, False, True]


def test_acm0019_mass_flow_kg_h():
    assert acm0019.mass_flow_kg_h(hours(150), hours(80_000))[0] == approx(12)


def test_acm0019_substituted_mass_flow_kg_h():
    mass_flow_kg_h = acm0019.substituted_mass_flow_kg_h(
        concentration_mg_nm3=hours(100, MISSING, 100, MISSING),
        flow_nm3_h=hours(80_000, 80_000, MISSING, MISSING),
        highest_mg_nm3=200,
        highest_nm3_h=90_000,
        highest_kg_h=17,
    )
    assert mass_flow_kg_h.tolist() == approx([8, 16, 9, 17])


def test_acm0019_fuel_co2_from_carbon_t():
    assert acm0019.fuel_co2_from_carbon_t(quantity=16, carbon_t_per_unit=0.75) == approx(44)


def test_acm0019_fuel_co2_from_energy_t():
    assert acm0019.fuel_co2_from_energy_t(quantity=2, ncv_gj_per_unit=50, co2_t_per_gj=0.056) == approx(5.6)


@pytest.mark.parametrize(("kpa", "expected"), [(200, "low"), (200.1, "medium"), (600, "medium"), (600.1, "high")])
def test_acm0019_pressure_class(kpa, expected):
    assert acm0019.pressure_class(kpa) == expected


# What the credit methodologies share


def test_crediting_percentile():
    """Of five values, the 97.5th percentile lies nine tenths of the way from the fourth to the fifth."""
    assert crediting.percentile(hours(30, 10, 100, 20, 40), 97.5) == approx(94)


def test_crediting_yearly_limit_kg():
    assert crediting.yearly_limit_kg(limit_t_per_year=400, window_hours=2_190, hours_of_year=8_760) == approx(100_000)


def test_crediting_hourly_limit_kg():
    assert crediting.hourly_limit_kg(limit_kg_per_h=40, operating_hours=30) == 1_200


def test_crediting_concentration_limit_kg():
    assert crediting.concentration_limit_kg(limit_mg_per_nm3=500, volume_nm3=3_000_000) == approx(1_500)


@pytest.mark.parametrize(("production_t", "factor"), [(0, 1), (800, 1), (1_250, 0.8)])
def test_crediting_capacity_factor(production_t, factor):
    assert crediting.capacity_factor(capacity_t=1_000, production_t=production_t) == factor


def test_crediting_reductions_tco2e():
    assert crediting.reductions_tco2e(capacity_factor=0.8, baseline_tco2e=1_000, project_tco2e=250) == approx(600)


@pytest.mark.parametrize(
    ("reductions_tco2e", "deficit_tco2e", "credits"), [(100.9, 0, 100), (100.9, 30.95, 69), (20, 30, 0), (-5, 0, 0)]
)
def test_crediting_whole_credits(reductions_tco2e, deficit_tco2e, credits):
    assert crediting.whole_credits(reductions_tco2e, deficit_tco2e) == credits


@pytest.mark.parametrize(("reductions_tco2e", "left_tco2e"), [(100, 0), (20, 10), (-5, 35)])
def test_crediting_deficit_left_tco2e(reductions_tco2e, left_tco2e):
    assert crediting.deficit_left_tco2e(reductions_tco2e, deficit_tco2e=30) == left_tco2e


@pytest.mark.parametrize(
    ("highest_before_tco2e", "lowest_after_tco2e", "credits"),
    [
        pytest.param(100.5, 350.2, 249, id="the rise, rounded down"),
        pytest.param(-80, 350.2, 350, id="a deficit is covered first"),
        pytest.param(400, 350.2, 0, id="a fall earns nothing"),
        pytest.param(0, 501, 500, id="never more than the year"),
    ],
)
def test_crediting_credits_of_part(highest_before_tco2e, lowest_after_tco2e, credits):
    assert crediting.credits_of_part(highest_before_tco2e, lowest_after_tco2e, credits_of_year=500) == credits


def test_crediting_ex_ante_tco2e():
    """100,000 t at 8 kg/t are 800 t N2O, of which three quarters are destroyed."""
    expected = {"baseline_tco2e": 248_000, "project_tco2e": 62_000, "reductions_tco2e": 186_000}
    assert crediting.ex_ante_tco2e(100_000, 8, 0.75, 310) == approx(expected)


def test_crediting_probe_holes():
    assert [crediting.probe_holes(diameter_mm) for diameter_mm in (300, 600, 601, 4_000)] == [5, 5, 6, 39]


def test_eu_ets_air_balance_nm3_h():
    """Air that loses no oxygen keeps its volume. 100,000 Nm3 of air have 79,050 Nm3 of other gases."""
    flows = eu_ets.air_balance_nm3_h(hours(100_000, 100_000, 100_000, 100_000), hours(20.95, 0, 50, 100))
    assert flows.tolist() == approx([100_000, 79_050, 158_100, MISSING], nan_ok=True)


def test_eu_ets_dry_share():
    assert eu_ets.dry_share(hours(0, 20, 100)).tolist() == approx([1, 0.8, MISSING], nan_ok=True)


def test_eu_ets_substitute():
    assert eu_ets.substitute(100, 7) == 114


def test_eu_ets_emitted_t():
    assert eu_ets.emitted_t(hours(250), hours(100_000)).tolist() == approx([0.025])


def test_eu_ets_reported_n2o_t():
    assert [eu_ets.reported_n2o_t(n2o_t) for n2o_t in (68.15005, 1.0004999, 1.0005)] == [68.150, 1.000, 1.001]


def test_eu_ets_reported_co2e_t():
    """0.1 t is 26.5 tCO2e, and 68.15 t are 18,059.75."""
    assert [eu_ets.reported_co2e_t(n2o_t, 265) for n2o_t in (0.099, 0.1, 68.15)] == [26, 27, 18_060]
