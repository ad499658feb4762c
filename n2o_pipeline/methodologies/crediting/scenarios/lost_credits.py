"""From the credits that a year would earn with no deduction, to those that it does. This only explains them."""

from collections import defaultdict
from collections.abc import Sequence

import pandas as pd

from n2o_pipeline.core.tables import records
from n2o_pipeline.methodologies.crediting.catalogue import tables
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.catalogue.tables import Parts
from n2o_pipeline.methodologies.step import StepInputs

STEPS_PER_TONNE = 2**20
"""Multiples of a power of two add up exactly, in any order and in any database."""
SLACK_TCO2E = 0.001
"""Far more than rounding to those multiples can leave, and far less than a wrong loss."""


def losses_table(ledger: pd.DataFrame, pieces: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """A methodology's hourly losses, from those of its campaigns or monitoring periods."""
    no_rows = pd.DataFrame(index=ledger.index[:0])
    return pd.concat([no_rows, *pieces])


def deductions(parts: Parts, given: StepInputs[CreditedPlant]) -> list[pd.DataFrame]:
    rows = []
    starts = []
    for period in given.plant.periods_in_order:
        ledger = period.span(given.plant.clock).of(given.tables[tables.LEDGER])
        if ledger.empty:
            continue
        hourly_t = parts[period.methodology].losses(given, period, ledger).reindex(ledger.index)
        yearly_tco2e = hourly_t.mul(ledger.gwp, axis=0).groupby(ledger.year).sum()
        before_fuel = yearly_tco2e.pop(tables.NO_DEDUCTIONS.name) if tables.NO_DEDUCTIONS.name in hourly_t else 0.0
        for year, tco2e in (before_fuel - ledger.fuel_t_co2.groupby(ledger.year).sum()).items():
            starts.append({"year": year, "crediting_period": period.name, "tco2e": tco2e})
        for year, by_cause in yearly_tco2e.iterrows():
            for cause, tco2e in by_cause.items():
                rows.append({"year": year, "crediting_period": period.name, "cause": cause, "tco2e": tco2e})
    return [tables.deductions_table(parts).of_rows(rows), tables.BEFORE_DEDUCTIONS.of_rows(starts)]


def lost_credits(parts: Parts, annual: pd.DataFrame, deducted: pd.DataFrame, before: pd.DataFrame) -> pd.DataFrame:
    starts = {(row["crediting_period"], row["year"]): row["tco2e"] for row in records(before)}
    lost_by_year: dict[tuple[str, int], dict[str, float]] = defaultdict(dict)
    for row in records(deducted):
        lost_by_year[row["crediting_period"], row["year"]][row["cause"]] = row["tco2e"]
    rows = []
    for year in records(annual):
        reductions = year["reductions_tco2e"]
        after_deficit = max(reductions - year["deficit_brought_forward_tco2e"], 0.0)
        lost = lost_by_year[year["crediting_period"], year["year"]]
        lost[tables.CAPACITY.name] = (1 - year["capacity_factor"]) * (year["baseline_tco2e"] - year["project_tco2e"])
        lost[tables.DEFICIT.name] = reductions - after_deficit
        lost[tables.ROUNDING.name] = after_deficit - year["credits"]

        steps = {name: round(-tco2e * STEPS_PER_TONNE) / STEPS_PER_TONNE for name, tco2e in lost.items()}
        # The start takes up only what rounding leaves. After a wrong loss the steps do not add up, which SQL sees.
        start_tco2e = starts[year["crediting_period"], year["year"]]
        exact_tco2e = year["credits"] - sum(steps.values())
        steps[tables.NO_DEDUCTIONS.name] = exact_tco2e if abs(exact_tco2e - start_tco2e) < SLACK_TCO2E else start_tco2e
        for name, cause in tables.causes_of(parts).items():
            if steps.get(name) or cause is tables.NO_DEDUCTIONS:
                row = {"year": year["year"], "crediting_period": year["crediting_period"]}
                rows.append(row | {"position": cause.position, "cause": name, "tco2e": steps[name]})
    return tables.lost_credits_table(parts).of_rows(rows)
