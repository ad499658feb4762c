"""What the Great Expectations suites expect of reported emissions, and the table that they are run on."""

from collections.abc import Mapping

import pandas as pd

from n2o_pipeline.hourly.local_time import delivered
from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.reporting.part import Reporting
from n2o_pipeline.warehouse.suites import Expected

_NOISE_T = 1e-6
_HALF_KG_T = 0.0005 + _NOISE_T
_HALF_T = 0.5 + _NOISE_T
_KEYS = ["report", "year"]

EMISSION_SUITES = {
    "emissions_reconciliation": {
        "n2o_gap_t": Expected("The year's N2O less its hours' concentration times flow", -_HALF_KG_T, _HALF_KG_T),
        "co2e_gap_t": Expected("Its CO2e less its N2O times the GWP", -_HALF_T, _HALF_T),
        "unlisted_t_n2o": Expected("Its substituted N2O less that of its listed gaps", -_NOISE_T, _NOISE_T),
    },
    "emissions_completeness": {
        "hours_missing_from_report": Expected("Delivered hours of the report less those of its table", 0, 0),
        "operating_hours_left_out": Expected("Operating hours less those with a concentration and a flow", 0, 0),
    },
}
"""They block publication. None judges the size of a figure, since a high one is no reason to withhold it."""


def emissions_table(plant: PlantConfig, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Sets each reported year against its hours, and the hours against the calendar."""
    parts = installed.reporting_parts_of(plant)
    return pd.concat([_of_regime(plant, name, part, tables) for name, part in parts.items()], ignore_index=True)


def _of_regime(plant: PlantConfig, regime: str, part: Reporting, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    hours = tables[part.tables.hours.name]
    n2o_t = hours.n2o_mg_nm3 * hours.flow_nm3_h / 1e9
    groups = hours.assign(n2o_t=n2o_t, has_values=hours.operating & n2o_t.notna()).groupby(_KEYS)
    years = tables[part.tables.years.name].set_index(_KEYS, drop=False)
    listed_t = tables[part.tables.gaps.name].groupby(_KEYS).substituted_t_n2o.sum()
    due = _due_hours(plant, regime, tables[HOURLY])
    columns = {
        "n2o_gap_t": years.n2o_t - groups.n2o_t.sum(),
        "co2e_gap_t": years.co2e_t - years.n2o_t * years["year"].map(part.gwp),
        "unlisted_t_n2o": years.substituted_t_n2o.sub(listed_t, fill_value=0),
        "hours_missing_from_report": due.hours - groups.size(),
        "operating_hours_left_out": due.operating - groups.has_values.sum(),
    }
    return pd.DataFrame(columns).astype(float).reset_index()


def _due_hours(plant: PlantConfig, regime: str, hourly: pd.DataFrame) -> pd.DataFrame:
    clock = plant.clock
    rows = []
    for report in plant.emission_reports:
        span = report.span(clock) & delivered(hourly)
        for year in clock.years(span) if report.regime == regime else ():
            of_year = span & clock.year(year)
            if hours := clock.hours_in(of_year):
                rows.append((report.name, year, hours, of_year.of(hourly.operating).sum()))
    return pd.DataFrame(rows, columns=[*_KEYS, "hours", "operating"]).set_index(_KEYS)
