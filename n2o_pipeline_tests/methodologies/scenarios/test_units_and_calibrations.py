"""A channel whose unit changes between sources, and calibrations with no test behind them."""

import pandas as pd
import pytest
from pytest import approx

from n2o_pipeline.core import units
from n2o_pipeline.methodologies.crediting.scenarios.instruments import untested_calibrations
from n2o_pipeline.methodologies.crediting.scenarios.units import as_if_in_unit, mixed_units, source_of_hours
from n2o_pipeline_tests.support.plants import ACID, FLOW, N2O, TEMPERATURE, acm0019
from n2o_pipeline_tests.support.timelines import (
    at,
    hours_of,
    marked,
    measurement_of,
    plant_with,
    read_inputs,
    running,
    stamp,
    step_inputs,
)

RATIO = "nh3_air_ratio_pct"


def with_early_source(early_hours, early_acid, **mapping):
    """Of 48 hours, the first come from a second source, which has its own mapping and reading of the acid."""
    case = acm0019("2012-01-01", days=2)
    case.files["early.csv"] = case.hours[:early_hours].assign(**{ACID: early_acid}).to_csv()
    case.hours = case.hours[early_hours:].copy()
    case.config["sources"].append({"files": "early.csv", "interval": "1h", "channels": {ACID: mapping}})
    return case


def unit_doubts(given):
    return list(mixed_units(given, measurement_of(given.plant)))


@pytest.mark.parametrize(("early_kg_h", "is_doubted"), [(22_700, True), (22_800, False), (27_400, False)])
def test_a_change_of_unit_is_doubted_only_with_a_step_of_over_a_tenth(calculate, early_kg_h, is_doubted):
    """Against 25 t/h, and as a share of the lower level: 2.3 / 22.7, 2.2 / 22.8 and 2.4 / 25. One hour is enough."""
    case = with_early_source(1, early_kg_h, unit="kg/h")
    assert bool(unit_doubts(read_inputs(calculate(case)))) == is_doubted


def test_tonnes_of_a_solution_are_another_unit_and_either_unit_may_apply_throughout(calculate):
    """Both sources read 25 t/h, which at 60 % are 15 t of acid. An hour that has no reading has no unit."""
    case = with_early_source(24, 25, strength_pct=60).put(stamp(30), **{ACID: None})
    case.put(stamp(40), **{ACID: 0})
    given = read_inputs(calculate(case))
    assert source_of_hours(given, ACID).tolist() == [1] * 24 + [0] * 6 + [-1] + [0] * 17

    (doubt,) = unit_doubts(given)
    assert marked(~doubt.hours) == [30, 40]
    settled = [change.edits["hourly_means"](given.tables["hourly_means"]) for change in doubt.changes]
    assert [means[ACID][doubt.hours].tolist() for means in settled] == [approx([15] * 46), approx([25] * 46)]


def test_a_harmless_change_of_one_channel_s_unit_does_not_hide_the_step_of_another(calculate):
    """The early source has the same N2O in another unit, and no reading of the flow, whose unit differs too."""
    case = acm0019("2012-01-01", days=2)
    early = case.hours[:24]
    case.hours = case.hours[24:]
    case.files["early.csv"] = early.assign(**{N2O: early[N2O] / 1_000, FLOW: None, ACID: 15_000}).to_csv()
    mappings = {N2O: {"unit": "g/Nm3"}, FLOW: {"unit": "kNm3/h"}, ACID: {"unit": "kg/h"}}
    case.config["sources"].append({"files": "early.csv", "interval": "1h", "channels": mappings})
    (doubt,) = unit_doubts(read_inputs(calculate(case)))
    assert doubt.message.startswith(ACID)


@pytest.mark.parametrize("mapping_source", [0, 1])
def test_an_hour_has_the_unit_of_the_source_that_gave_its_valid_readings(mapping_source):
    """Two sources read shared.csv, and one of them maps the N2O. Hour 2 only holds the value of hour 1."""
    sources = [{"files": "shared.csv"}, {"files": "shared.csv"}, {"files": "other.csv"}]
    sources[mapping_source]["channels"] = {N2O: {"unit": "ppm"}}
    lines = [("shared.csv", N2O, 1), ("shared.csv", FLOW, 1), ("shared.csv", N2O, 0), ("other.csv", N2O, 1)]
    given = step_inputs(
        plant_with(sources=sources),
        running(3),
        source_files=pd.DataFrame({"source": [0, 1, 2], "path": [source["files"] for source in sources]}),
        files=pd.DataFrame({"file": ["shared.csv", "other.csv"], "path": ["shared.csv", "other.csv"]}),
        lineage=pd.DataFrame(lines, [at(0), at(1), at(1), at(1)], columns=["file", "channel", "valid"]),
        hourly_means=running(3).assign(**{N2O: 100}),
    )
    assert source_of_hours(given, N2O).tolist() == [mapping_source, 2, 2]


@pytest.mark.parametrize(
    ("channel", "declared", "value", "other", "expected"),
    [
        (RATIO, "air/nh3", 12.5, "%", 8),  # 8 parts of air for one of ammonia.
        (RATIO, "% of mixture", 25, "%", 20),  # 20 parts of ammonia and 80 of air.
        (TEMPERATURE, "°F", 890, "°C", 1_634),
        (TEMPERATURE, "°C", 890, "K", 616.85),
    ],
)
def test_a_value_is_taken_back_to_its_reading_before_another_unit_applies(channel, declared, value, other, expected):
    converted = as_if_in_unit(pd.Series([value]), units.conversion(channel, declared), units.conversion(channel, other))
    assert converted.tolist() == approx([expected])


def test_untested_calibrations_of_a_channel_are_taken_out_together_and_one_by_one():
    """So one that is against the plant cannot offset one that is for it."""
    calibrations = [
        {"channel": N2O, "from": stamp(10), "slope": 0.9, "intercept": -5},
        {"channel": N2O, "from": stamp(20), "slope": 1.1, "intercept": 5},
        {"channel": FLOW, "from": stamp(30), "slope": 0.8},
    ]
    of_n2o, of_flow = untested_calibrations(step_inputs(plant_with(calibrations=calibrations), running(100)))

    def lines_of(change):
        in_order = sorted(change.plant.calibrations, key=lambda item: item.start)
        return [(item.slope, item.intercept) for item in in_order]

    assert [lines_of(change) for change in of_n2o.changes] == [
        [(1, 0), (1, 0), (0.8, 0)],
        [(1, 0), (1.1, 5), (0.8, 0)],
        [(0.9, -5), (1, 0), (0.8, 0)],
    ]
    assert [lines_of(change) for change in of_flow.changes] == [[(0.9, -5), (1.1, 5), (1, 0)]]
    assert hours_of(of_n2o.hours) == (10, 100)
