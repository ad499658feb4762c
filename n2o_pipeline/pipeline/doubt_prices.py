"""What each incident of a doubt puts at stake, and the months whose figures it bears on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from n2o_pipeline.core.clock import Span
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.crediting.catalogue.tables import LEDGER
from n2o_pipeline.methodologies.crediting.hours import inside
from n2o_pipeline.methodologies.scenario import Change, Doubt, Scenario
from n2o_pipeline.methodologies.step import StepInputs
from n2o_pipeline.pipeline.pricing import ByYear, Calculated, Pricer, Stake, StepsFor, recalculated

MOST_PRICED_ALONE = 8
"""Each costs a calculation, so only a doubt's longest incidents are, while much is left. The others share the rest."""
TRIFLING_SHARE = 0.001


@dataclass(frozen=True)
class PricedDoubt:
    doubt: Doubt
    by_year: ByYear
    months: tuple[str, ...]
    """The first and the last whose figures change."""

    @property
    def tco2e(self) -> int:
        return max(sum(self.by_year.values()), 0)


class DoubtPricer:
    def __init__(self, given: StepInputs[PlantConfig], stake: Stake, steps_for: StepsFor) -> None:
        self._given = given
        self._stake = stake
        self._steps_for = steps_for
        self._monthly_tco2e: list[tuple[Change, pd.Series]] = []
        # The step that makes the years comes after the doubts, so the pricer calculates them too.
        self._pricer = Pricer(stake, self._calculate)
        assert self._pricer.now is not None
        self.now = self._pricer.now

    def _calculate(self, change: Change) -> Calculated | None:
        given = self._given
        so_far = Calculated(given.plant, given.regulations, given.tables, given.trace.upstream)
        then = recalculated(so_far, self._steps_for, change)
        if then and self._stake.is_earned:
            ledger = then.tables[LEDGER]
            reductions_tco2e = ledger.baseline_tco2e - ledger.project_tco2e
            self._monthly_tco2e.append((change, reductions_tco2e.groupby(ledger.month).sum()))
        return then

    def incidents(self, whole: PricedDoubt, is_negligible: bool) -> list[PricedDoubt]:
        """Together they have at least the price of the whole doubt, which can be more than that of its parts."""
        if not whole.doubt.incidents:
            return [whole]
        longest_first = sorted(whole.doubt.incidents, key=lambda part: -self._hours_of(part).sum())
        trifling_tco2e = TRIFLING_SHARE * sum(self.now.get(year, 0) for year in whole.by_year)
        left = dict(whole.by_year)
        alone: list[PricedDoubt] = []
        for incident in () if is_negligible else longest_first[:MOST_PRICED_ALONE]:
            if 0 <= sum(left.values()) <= trifling_tco2e:
                break
            alone.append(self.price(incident))
            for year, tco2e in alone[-1].by_year.items():
                left[year] = left.get(year, 0) - tco2e
        others = [PricedDoubt(part, {}, ()) for part in longest_first[len(alone) :]]
        if others:
            return alone + self._with_shares(others, left)
        return self._with_shares(alone, left) if sum(left.values()) > 0 else alone

    def _with_shares(self, parts: Sequence[PricedDoubt], by_year: ByYear) -> list[PricedDoubt]:
        """A year's tonnes go to the incidents of that year. If it has none, they go to all."""
        years = self._given.hourly.year
        hours_by_year = [years[self._hours_of(part.doubt)].value_counts().to_dict() for part in parts]
        shares = [dict(part.by_year) for part in parts]
        for year, tco2e in by_year.items():
            weights = [hours.get(year, 0) for hours in hours_by_year]
            if not any(weights):
                weights = [sum(hours.values()) for hours in hours_by_year]
            hours_left = sum(weights)
            for share, hours in zip(shares, weights, strict=True):
                if hours:
                    own_tco2e = round(tco2e * hours / hours_left)
                    share[year] = share.get(year, 0) + own_tco2e
                    tco2e -= own_tco2e
                    hours_left -= hours
        return [
            replace(part, by_year=share, months=part.months or self._months_without_calculation(part.doubt, share))
            for part, share in zip(parts, shares, strict=True)
        ]

    def price(self, doubt: Doubt) -> PricedDoubt:
        if not doubt.changes:
            by_year = self._credits_of_hours(doubt)
            return PricedDoubt(doubt, by_year, self._months_without_calculation(doubt, by_year))
        price = self._pricer.price(doubt)
        counted_elsewhere = self._pricer.price(Scenario(changes=[doubt.beyond])).by_year if doubt.beyond else {}
        sign = -1 if doubt.is_loss else 1
        by_year = {year: sign * (tco2e - counted_elsewhere.get(year, 0)) for year, tco2e in price.by_year.items()}
        return PricedDoubt(doubt, by_year, self._months_changed_by(price.change) or _months_of(by_year))

    def _hours_of(self, doubt: Doubt) -> pd.Series:
        hourly = self._given.hourly
        if isinstance(doubt.hours, Span):
            return inside([doubt.hours], hourly)
        return doubt.hours.reindex(hourly.index, fill_value=False)

    def _bears_on_all(self, doubt: Doubt) -> bool:
        """Hours outside the ledger bear on a baseline, and so on all credits."""
        if isinstance(doubt.hours, Span):
            hours = self._hours_of(doubt)
            return not hours.reindex(self._given.tables[LEDGER].index, fill_value=False).any()
        own_hours = doubt.hours.index[doubt.hours.to_numpy()]
        return bool((self._given.tables[LEDGER].index.get_indexer(own_hours) < 0).any())

    def _credits_of_hours(self, doubt: Doubt) -> ByYear:
        if self._bears_on_all(doubt):
            return self.now
        ledger = self._given.tables[LEDGER]
        rows = ledger[self._hours_of(doubt).reindex(ledger.index)]
        earned = (rows.baseline_tco2e - rows.project_tco2e).groupby(rows.year).sum().to_dict()
        return {year: min(round(earned[year]), self.now[year]) for year in self.now if year in earned}

    def _months_without_calculation(self, doubt: Doubt, by_year: ByYear) -> tuple[str, ...]:
        """Credited hours bear on their own months, which need not be said."""
        if self._stake.is_earned and not self._bears_on_all(doubt):
            return ()
        return _months_of(by_year)

    def _months_changed_by(self, change: Change) -> tuple[str, ...]:
        """There are none if it blocks the plant, or changes only whole years, as a lower capacity does."""
        known = [monthly for other, monthly in self._monthly_tco2e if other == change]
        if not known:
            return ()
        now_tco2e, then_tco2e = self._monthly_tco2e[0][1].align(known[0], fill_value=0.0)
        is_changed = (now_tco2e - then_tco2e).abs() > 1 + TRIFLING_SHARE * now_tco2e.abs()
        months = now_tco2e.index[is_changed]
        return (months.min(), months.max()) if len(months) else ()


def _months_of(by_year: ByYear) -> tuple[str, ...]:
    years = [year for year, tco2e in by_year.items() if tco2e]
    return (f"{min(years)}-01", f"{max(years)}-12") if years else ()
