"""The statistics that AM0034 prescribes."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from n2o_pipeline.methodologies.am0034.catalogue import TRIM_DEVIATIONS


@dataclass(frozen=True)
class TrimmedMean:
    value: float
    plain_mean: float
    deviation: float
    in_sample: np.ndarray
    kept: np.ndarray
    """These two say of each hour whether it is in the sample, and whether it is in the mean."""

    @property
    def sample_size(self) -> int:
        return int(np.count_nonzero(self.in_sample))


def trimmed_mean(values: ArrayLike) -> TrimmedMean:
    """Drops, once, the values beyond 1.96 sample standard deviations of the mean (statistical evaluation, a to d).

    The sample is the values that are not missing.
    """
    numbers = np.asarray(values)
    in_sample = ~np.isnan(numbers)
    sample = numbers[in_sample]
    if not len(sample):
        return TrimmedMean(value=math.nan, plain_mean=math.nan, deviation=0.0, in_sample=in_sample, kept=in_sample)
    plain_mean = sample.mean()
    deviation = sample.std(ddof=1) if len(sample) > 1 else 0.0
    kept = in_sample
    # Equal values may differ from their own mean in the last bit, and must not be trimmed for that.
    if sample.min() < sample.max():
        kept = in_sample & (np.abs(numbers - plain_mean) <= TRIM_DEVIATIONS.value() * deviation)
    mean = numbers[kept].mean()
    return TrimmedMean(value=mean, plain_mean=plain_mean, deviation=deviation, in_sample=in_sample, kept=kept)


def effective_sample_size(values: np.ndarray) -> float:
    """n × (1 - r) / (1 + r), for a lag-1 autocorrelation r above zero: neighbouring hours are not independent."""
    centred = values - values.mean()
    spread = float(np.sum(centred**2))
    if not spread:
        return max(len(values), 2.0)
    correlation = max(float(np.sum(centred[1:] * centred[:-1])) / spread, 0.0)
    return max(len(values) * (1 - correlation) / (1 + correlation), 2.0)


def welch_p_value(one: np.ndarray, other: np.ndarray) -> float:
    """Two-sided. Each sample needs two values."""
    # scipy.stats has this test, but takes about a second to import.
    from scipy.special import stdtr

    if math.isclose(one.mean(), other.mean(), rel_tol=1e-12):
        return 1.0
    if not one.std() and not other.std():
        return 0.0
    size = effective_sample_size(one)
    other_size = effective_sample_size(other)
    # The variances of the two means.
    variance = np.square(one.std(ddof=1)) / size
    other_variance = np.square(other.std(ddof=1)) / other_size
    shares = variance**2 / (size - 1) + other_variance**2 / (other_size - 1)
    degrees = (variance + other_variance) ** 2 / shares
    t = (one.mean() - other.mean()) / math.sqrt(variance + other_variance)
    return float(2 * stdtr(degrees, -abs(t)))
