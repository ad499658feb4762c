"""Whether the baseline campaign was run as the historical ones were."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from n2o_pipeline.core.channels import CHANNELS, OPERATING_PARAMETERS
from n2o_pipeline.core.figures import Figure
from n2o_pipeline.core.trace import Trace, used
from n2o_pipeline.methodologies.am0034.catalogue import FINDINGS, SIGNIFICANCE, symbols
from n2o_pipeline.methodologies.am0034.catalogue.config import RANGE_RULE, AM0034Plant
from n2o_pipeline.methodologies.am0034.hours import is_compared
from n2o_pipeline.methodologies.am0034.statistics import welch_p_value
from n2o_pipeline.methodologies.crediting import ranges
from n2o_pipeline.methodologies.crediting.hours import Bounds
from n2o_pipeline.plant.model import Campaign


@dataclass(frozen=True)
class ParameterTest:
    parameter: str
    in_baseline: pd.Series
    in_history: pd.Series
    means: str
    p_value: float


def compare_with_history(
    plant: AM0034Plant, campaign: Campaign, hourly: pd.DataFrame, bounds: Bounds, trace: Trace
) -> list[ParameterTest]:
    """A difference in any parameter blocks the plant, unless it is justified."""
    span = campaign.span(plant.clock)
    baseline = span.of(hourly)
    history = ranges.historical_hours(plant, hourly, ["complete", *OPERATING_PARAMETERS])
    tests = []
    differences = []
    for name in OPERATING_PARAMETERS:
        in_baseline = is_compared(baseline, name)
        in_history = is_compared(history, name)
        baseline_values = baseline[name].to_numpy()[in_baseline.to_numpy()]
        history_values = history[name].to_numpy()[in_history.to_numpy()]
        if not len(history_values) and ranges.documented_range(plant, RANGE_RULE, name):
            continue
        if len(history_values) < 2:
            trace.block(FINDINGS["baseline_measured"], f"History has fewer than two complete hours of {name}.", span)
        p_value = welch_p_value(baseline_values, history_values)
        means = f"{baseline_values.mean():.7g} against {history_values.mean():.7g}"
        tests.append(ParameterTest(name, in_baseline, in_history, means, p_value))
        if p_value < SIGNIFICANCE.value():
            differences.append(_difference(name, baseline_values.mean(), history_values, bounds[name], p_value))

    if differences:
        message = f"Baseline campaign {campaign.id} differs from history: {'; '.join(differences)}."
        justification = campaign.representativeness_justification
        if not justification:
            trace.block(FINDINGS["baseline_representative"], message, span)
        trace.flag(FINDINGS["baseline_difference_justified"], f"{message} Justification: {justification}", span)
    return tests


def _difference(name: str, mean: float, history: np.ndarray, bounds: tuple[float, float], p_value: float) -> str:
    """Thousands of hours make a slight difference significant, so it is also held against the permitted range."""
    channel = CHANNELS[name]
    low, high = bounds
    # Ammonia has only an upper limit.
    width = high - (low if math.isfinite(low) else 0.0)
    difference = mean - history.mean()
    share = f", a difference of {100 * abs(difference) / width:,.1f} % of the permitted range" if width > 0 else ""
    means = f"{mean:,.7g} against {history.mean():,.7g} {channel.unit}"
    return f"{name} averaged {means}{share} (p = {p_value:.2g})"


def record_tests(trace: Trace, tests: list[ParameterTest]) -> list[Figure]:
    return [
        trace.record(
            symbols.p_value_of(test.parameter),
            test.p_value,
            equation=f"p-value of Welch's t-test of {test.means}",
            inputs=[trace.parameter(SIGNIFICANCE)],
            hours=[
                used("baseline", test.in_baseline, test.parameter),
                used("historical", test.in_history, test.parameter),
            ],
            rulings=["difference_blocks"],
        )
        for test in tests
    ]
