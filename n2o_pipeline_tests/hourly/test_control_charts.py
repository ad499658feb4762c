"""When the checks of zero and span show a drift. The span gas is 200, so with no declared deviation s is 2."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from n2o_pipeline.core.clock import NO_END, Span
from n2o_pipeline.hourly.control_charts import drifts
from n2o_pipeline_tests.support.plants import N2O, acm0019
from n2o_pipeline_tests.support.priced import plant_of
from n2o_pipeline_tests.support.variants import with_tests


def drifts_of(spans, zeros=None, adjusted=(), **keys):
    """Of one check a day from 1 January 2021."""
    checks = []
    for place, day in enumerate(pd.date_range("2021-01-01", periods=len(spans))):
        readings = {"zero": zeros[place] if zeros else 0, "span": spans[place], "adjusted": place in adjusted}
        checks.append({"date": f"{day:%Y-%m-%d}", "span_reference": 200, **readings})
    return drifts(plant_of(with_tests(acm0019(), {"channel": N2O, "qal3": {"checks": checks, **keys}})))


def january(day):
    return datetime(2021, 1, day, tzinfo=UTC)


@pytest.mark.parametrize(
    ("spans", "expected"),
    [
        ([200, 205, 200], []),
        ([200, 200, 193, 200], [Span(january(2), january(4))]),
        ([200, 205, 195, 200], [Span(january(1), january(4))]),
        ([200, *[197] * 5, 200], []),
        ([200, *[197] * 6, 200], [Span(january(1), january(8))]),
        ([200, 190, 200, 200, 190], [Span(january(1), january(3)), Span(january(4), NO_END)]),
    ],
    ids=["one warning", "an alarm", "two warnings", "a short run", "a long run", "two drifts"],
)
def test_a_drift_lasts_from_the_check_before_it_to_the_next_sound_one(spans, expected):
    assert [drift.span for drift in drifts_of(spans)] == expected


def test_zero_and_span_are_one_drift_that_an_adjustment_ends_and_that_is_told_in_the_site_s_unit():
    (drift,) = drifts_of([200, 190, 180, 200], zeros=[0, 0, -10, 0], adjusted=[2], unit="ppm")
    assert drift.span == Span(january(1), january(4))
    assert drift.message == (
        "The N2O analyser had drifted at 2 checks in a row (2 to 3 January 2021): at worst it read "
        "-10 for a zero gas of 0 ppm and 180 for a span gas of 200 ppm. It was then adjusted."
    )
    mg_per_ppm = 1.9641
    assert drift.without_drift(85 * mg_per_ppm) == approx(100 * mg_per_ppm, rel=1e-4)


def test_an_instrument_in_control_seldom_signals():
    """Its scatter is all that is declared. Of 2,000 checks, about 90 pass the warning limit and 5 the alarm's."""
    spans = np.random.default_rng(1).normal(200, 2, 2_000).tolist()
    assert 0 < len(drifts_of(spans, span_sd=2)) <= 15
