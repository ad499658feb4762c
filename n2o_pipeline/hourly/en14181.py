"""The statistics of EN 14181. The manual says which of them could be checked against a source."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from n2o_pipeline.plant.instruments import QAL2, Comparison, Instrument

QAL2_PAIRS = 15
AST_PAIRS = 5
DEVIATIONS_AT_95_PERCENT = 1.96
REGRESSION_FROM_SHARE_OF_LIMIT = 0.15
RANGE_EXTENSION = 1.1
AST_ALLOWANCE = 1.5
ROUNDING_OF_A_FUNCTION = 0.01

# The shares of a week's values beyond the valid range that call for a new QAL2: in one week, or in too many.
MOSTLY_OUTSIDE = 0.4
OFTEN_OUTSIDE = 0.05
MOST_WEEKS_OFTEN_OUTSIDE = 5

# The limits of the control charts, in standard deviations; for precision, in variances.
SHEWHART_WARNING = 2
SHEWHART_ALARM = 3
DRIFT_H = 2.85
DRIFT_K = 0.501
PRECISION_H = 6.90
PRECISION_K = 1.85


@dataclass(frozen=True)
class CalibrationLine:
    intercept: float
    slope: float

    def __call__(self, reading: np.ndarray) -> np.ndarray:
        return self.intercept + self.slope * reading


def method_of(test: QAL2, instrument: Instrument) -> str:
    """Points too close together fix no slope of their own."""
    assert instrument.limit_value is not None  # plant.yaml is refused if it has pairs without it.
    is_wide = np.ptp(np.array(test.pairs)[:, 1]) >= REGRESSION_FROM_SHARE_OF_LIMIT * instrument.limit_value
    return test.method or ("regression" if is_wide else "through_zero")


@lru_cache(maxsize=256)
def fitted_function(test: QAL2, instrument: Instrument) -> CalibrationLine:
    """Least squares, or the line from the zero point through the centre of the points."""
    x, y = np.array(test.pairs).T
    if method_of(test, instrument) == "regression":
        rise = ((x - x.mean()) * (y - y.mean())).sum()
        run = ((x - x.mean()) ** 2).sum()
    else:
        rise = y.mean()
        run = x.mean() - test.zero_offset
    slope = float(rise / run) if run else math.nan
    return CalibrationLine(float(y.mean() - slope * x.mean()), slope)


def certified_function(test: QAL2, instrument: Instrument) -> CalibrationLine | None:
    """In the channel's unit."""
    if test.slope is None or test.intercept is None:
        return None
    return CalibrationLine(test.intercept * instrument.scale(test.unit), test.slope)


def calibration_function(test: QAL2, instrument: Instrument) -> CalibrationLine | None:
    """Pairs come before what is said of them. A QAL2 that the laboratory failed gives no function."""
    if test.certified_as_failed:
        return None
    return fitted_function(test, instrument) if test.pairs else certified_function(test, instrument)


def functions_agree(test: QAL2, fitted: CalibrationLine, certified: CalibrationLine) -> bool:
    """At each of the test's readings. A report rounds its slope, so they need not be equal."""
    readings = np.array(test.pairs)[:, 0]
    allowed = ROUNDING_OF_A_FUNCTION * np.maximum(fitted(readings), fitted(readings).mean())
    return bool((np.abs(certified(readings) - fitted(readings)) <= allowed).all())


def differences(test: Comparison, line: CalibrationLine) -> np.ndarray:
    """D: the reference values less the calibrated ones."""
    x, y = np.array(test.pairs).T
    return y - line(x)


def uncertainty_pct(test: Comparison, line: CalibrationLine) -> float:
    """The scatter of the pairs about the function, at 95 %, as a share of their mean reference value."""
    mean_reference = np.array(test.pairs)[:, 1].mean()
    return float(100 * DEVIATIONS_AT_95_PERCENT * differences(test, line).std(ddof=1) / mean_reference)


def relative_error(test: Comparison, line: CalibrationLine) -> float:
    """|mean(reference - calibrated)| / mean(calibrated). Values that average no more than zero are wholly wrong."""
    calibrated_mean = line(np.array(test.pairs)[:, 0]).mean()
    if calibrated_mean <= 0:
        return 1.0
    return float(abs(differences(test, line).mean()) / calibrated_mean)


def kv(pairs: int) -> float:
    """The root of the median of χ² over its degrees of freedom."""
    from scipy.special import chdtri

    return math.sqrt(chdtri(pairs - 1, 0.5) / (pairs - 1))


def t_95(pairs: int) -> float:
    """Student's t, one-sided."""
    from scipy.special import stdtrit

    return float(stdtrit(pairs - 1, 0.95))


def permitted_sd(instrument: Instrument) -> float:
    """σ0, from an uncertainty stated at 95 %."""
    # plant.yaml is refused if it has pairs without these.
    assert instrument.permitted_uncertainty_pct is not None
    assert instrument.limit_value is not None
    return instrument.permitted_uncertainty_pct / 100 * instrument.limit_value / DEVIATIONS_AT_95_PERCENT


def range_of_pairs(test: QAL2, line: CalibrationLine) -> float:
    return RANGE_EXTENSION * float(line(np.array(test.pairs)[:, 0]).max())


def valid_up_to(test: QAL2, instrument: Instrument, line: CalibrationLine) -> float | None:
    """The lower of what the pairs give and what is certified. None if the test has neither."""
    ends = [range_of_pairs(test, line)] if test.pairs else []
    if test.valid_up_to is not None:
        ends.append(test.valid_up_to * instrument.scale(test.unit))
    return min(ends, default=None)


@dataclass(frozen=True)
class Surveillance:
    sd: float
    sd_limit: float
    mean: float
    mean_limit: float

    @property
    def passed(self) -> bool:
        return self.sd <= self.sd_limit and abs(self.mean) <= self.mean_limit


def surveillance(test: Comparison, line: CalibrationLine, sigma_0: float) -> Surveillance:
    found = differences(test, line)
    count = len(found)
    sd = float(found.std(ddof=1))
    mean_limit = t_95(count) * sd / math.sqrt(count) + sigma_0
    return Surveillance(sd, AST_ALLOWANCE * sigma_0 * kv(count), float(found.mean()), mean_limit)


@dataclass(frozen=True)
class ControlPoint:
    deviation: float
    drift_up: float
    drift_down: float
    imprecision: float
    signals: tuple[str, ...]


def control_chart(deviations: Sequence[float], adjusted: Sequence[bool], sd: float) -> Iterator[ControlPoint]:
    """Shewhart and CUSUM. An adjustment starts the sums again."""
    up = down = imprecision = previous = 0.0
    for deviation, restart in zip(deviations, adjusted, strict=True):
        up = max(0.0, up + deviation - DRIFT_K * sd)
        down = max(0.0, down - deviation - DRIFT_K * sd)
        imprecision = max(0.0, imprecision + (deviation - previous) ** 2 / 2 - PRECISION_K * sd**2)
        signals = {
            "Shewhart warning": SHEWHART_WARNING * sd < abs(deviation) <= SHEWHART_ALARM * sd,
            "Shewhart alarm": abs(deviation) > SHEWHART_ALARM * sd,
            "CUSUM drift": max(up, down) > DRIFT_H * sd,
            "CUSUM precision": imprecision > PRECISION_H * sd**2,
        }
        yield ControlPoint(deviation, up, down, imprecision, tuple(name for name, on in signals.items() if on))
        previous = deviation
        if restart:
            up = down = imprecision = previous = 0.0
