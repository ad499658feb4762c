"""Small synthetic plants that report emissions, and whose results can be worked out by hand."""

import pandas as pd

from n2o_pipeline_tests.support.plants import ACID, FLOW, N2O, Case, acm0019

PRIMARY_AIR = "primary_air_nm3_h"
SECONDARY_AIR = "secondary_air_nm3_h"
OXYGEN = "stack_o2_pct"
MOISTURE = "stack_moisture_pct"


def with_report(case, **keys):
    """Adds a report of the measured flow, by default from the first hour on."""
    report = {"regime": "EU_ETS", "start": f"{case.hours.index[0]:%Y-%m-%d %H:%M}", "flow": "measured"}
    case.config.setdefault("emission_reports", []).append(report | keys)
    return case


def reporting(start="2021-01-01", days=4, **keys):
    """Each hour 25 t of acid, 100 mg/Nm3 and 100,000 Nm3, so 10 kg of N2O. It earns no credits."""
    case = acm0019(start, days)
    del case.config["crediting_periods"]
    return with_report(case, **keys)


def balancing(start="2021-01-01", days=4, **keys):
    """The same, by air balance: 120,000 Nm3 of air with 5.14 % oxygen gives 100,000 Nm3, as 0.7905 / 0.9486 = 5/6."""
    case = reporting(start, days, flow="air_balance", **keys)
    flow = case.hours.pop(FLOW)
    case.hours[PRIMARY_AIR] = flow
    case.hours[SECONDARY_AIR] = 0.2 * flow
    case.hours[OXYGEN] = 5.14
    return case


def few_hours(columns, start="2021-06-01", step="1h", **keys):
    """Exactly these rows. A channel that is not given has the usual value; under a day of it is no dead signal."""
    length = max(len(values) for values in columns.values() if isinstance(values, list))
    stamps = pd.date_range(start, periods=length, freq=step, name="timestamp")
    hours = pd.DataFrame({N2O: 100, FLOW: 100_000, ACID: 25} | columns, stamps, dtype=float)
    config = {
        "jurisdiction": "XA",
        "timezone": "UTC",
        "design_capacity_t_per_year": 262_800,  # 30 t/h
        "sources": [{"files": "ams-*.csv", "interval": step}],
    }
    return with_report(Case(config, hours), **keys)


def configured(case, **keys):
    case.config.update(keys)
    return case
