"""What the stack emitted. Credits leave hours out and add fuel, so they do not say that. This is a best estimate."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.tables import MONTH, YEAR, Column, TableSpec
from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.methodologies import installed

T_PER_MG = 1e-9

MONTHLY_EMISSIONS = TableSpec(
    "monthly_emissions",
    "What each delivered month produced and emitted",
    (
        YEAR,
        MONTH,
        Column("operating_hours", "integer", "Operating hours"),
        Column("measured_hours", "integer", "Those with a measured concentration and flow"),
        Column("hours_without_figure", "integer", "Those whose N2O is neither measured nor estimated"),
        Column("production_t", "number", "Production, as 100 % acid"),
        Column("emitted_t_n2o", "number", "N2O emitted; missing if no operating hour has a figure", optional=True),
        Column("estimated_t_n2o", "number", "The part of it that is not measured"),
    ),
    key=("month",),
)


def measured_t(hourly: pd.DataFrame) -> pd.Series:
    """In the tail gas. Where a plant has no flow there, the N2O after its secondary catalyst stands in."""
    tail_t = hourly[channels.N2O] * hourly[channels.STACK_FLOW] * T_PER_MG
    if hourly[channels.STACK_FLOW].notna().any():
        return tail_t
    return hourly[channels.N2O_SECONDARY] * hourly[channels.REACTOR_FLOW] * T_PER_MG


def emitted_hours(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """For each delivered hour `n2o_t`, which is missing where nothing can be said, and whether it is `measured`."""
    hourly = tables[HOURLY]
    n2o_t = measured_t(hourly).where(hourly.operating, 0.0)
    measured = n2o_t.notna()
    for part in installed.reporting_parts(list(installed.METHODOLOGIES.values())).values():
        if part.tables.hours.name in tables:
            rows = tables[part.tables.hours.name]
            in_report = hourly.index.isin(rows.index)
            n2o_t = n2o_t.mask(in_report, rows.n2o_t)
            measured = measured.mask(in_report, ~rows.substituted.reindex(hourly.index, fill_value=False))

    hours = hourly[["year", "month", "operating", "complete", "abatement_off", "production_t"]]
    # Any other hour emitted as much for a tonne as the measured hours of its month, or else of its year, did.
    is_sample = measured & hourly.operating & hourly.has_production
    sample = pd.DataFrame({"n2o_t": n2o_t.where(is_sample, 0.0), "acid_t": hourly.production_t.where(is_sample, 0.0)})
    for period in ("month", "year"):
        sums = sample.groupby([hourly[period], hourly.abatement_off]).transform("sum")
        estimate_t = hourly.production_t * sums.n2o_t / sums.acid_t.where(sums.acid_t > 0)
        n2o_t = n2o_t.fillna(estimate_t.where(hourly.has_production))
    return hours.assign(n2o_t=n2o_t, measured=measured)


def totals_of(hours: pd.DataFrame) -> dict[str, float | int | None]:
    """Of some rows of `emitted_hours`. No figure at all is not zero."""
    # A long plant has hundreds of months, and plain arrays are far quicker than series.
    n2o_t = hours["n2o_t"].to_numpy()
    operating = hours["operating"].to_numpy()
    measured = hours["measured"].to_numpy(bool)
    known = ~np.isnan(n2o_t)
    has_figure = (known & operating).any() or not operating.any()
    return {
        "operating_hours": int(operating.sum()),
        "measured_hours": int((operating & measured).sum()),
        "hours_without_figure": int((~known).sum()),
        "production_t": float(np.nansum(hours["production_t"].to_numpy())),
        "emitted_t_n2o": float(np.nansum(n2o_t)) if has_figure else None,
        "estimated_t_n2o": float(np.nansum(n2o_t[~measured])),
    }


def monthly_emissions(hours: pd.DataFrame) -> pd.DataFrame:
    months = hours.groupby(["year", "month"])
    return MONTHLY_EMISSIONS.of_rows(
        [{"year": year, "month": month, **totals_of(rows)} for (year, month), rows in months]
    )
