"""The statistics that AM0034 prescribes."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from n2o_pipeline.methodologies.am0034.catalogue import TRIM_DEVIATIONS


@dataclass(frozen=True)
class TrimmedMean:
    value: float
    plain_mean: float
    deviation: float
    values: pd.Series
    """Missing in the hours that are not in the sample."""
    is_kept: np.ndarray
    """For each value of the sample, whether the mean is of it."""

    @property
    def sample_size(self) -> int:
        return len(self.is_kept)

    @property
    def kept(self) -> pd.Series:
        return self._of_all_hours(self.is_kept)

    @property
    def trimmed(self) -> pd.Series:
        return self._of_all_hours(~self.is_kept)

    def _of_all_hours(self, of_sample: np.ndarray) -> pd.Series:
        mask = np.zeros(len(self.values), dtype=bool)
        mask[~np.isnan(self.values.to_numpy())] = of_sample
        return pd.Series(mask, self.values.index, copy=False)


def trimmed_mean(values: pd.Series, trim: bool = True) -> TrimmedMean:
    """Drops, once, the values beyond 1.96 sample standard deviations of the mean (statistical evaluation, a to d).

    The sample is the values that are not missing.
    """
    numbers = values.to_numpy()
    numbers = numbers[~np.isnan(numbers)]
    kept = np.ones(len(numbers), dtype=bool)
    if not len(numbers):
        return TrimmedMean(value=math.nan, plain_mean=math.nan, deviation=0.0, values=values, is_kept=kept)
    plain_mean = numbers.mean()
    deviation = numbers.std(ddof=1) if len(numbers) > 1 else 0.0
    # Equal values may differ from their own mean in the last bit, and must not be trimmed for that.
    if trim and numbers.min() < numbers.max():
        kept = np.abs(numbers - plain_mean) <= TRIM_DEVIATIONS.value() * deviation
    mean = numbers[kept].mean()
    return TrimmedMean(value=mean, plain_mean=plain_mean, deviation=deviation, values=values, is_kept=kept)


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
    from scipy.stats import ttest_ind_from_stats

    if math.isclose(one.mean(), other.mean(), rel_tol=1e-12):
        return 1.0
    if not one.std() and not other.std():
        return 0.0
    test = ttest_ind_from_stats(
        mean1=one.mean(),
        std1=one.std(ddof=1),
        nobs1=effective_sample_size(one),
        mean2=other.mean(),
        std2=other.std(ddof=1),
        nobs2=effective_sample_size(other),
        equal_var=False,
    )
    return float(test.pvalue)
