"""Synthetic plants as a doubt sees them, with no file to read. A time is a number of hours from the start of 2012."""

from datetime import UTC, datetime

import pandas as pd

from n2o_pipeline.core.clock import HOUR, NO_END
from n2o_pipeline.core.trace import Trace
from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.step import RAW, StepInputs
from n2o_pipeline.pipeline.results import tables_of
from n2o_pipeline_tests.support.plants import BURNER, FLOW, REACTOR, campaign

START = datetime(2012, 1, 1, tzinfo=UTC)
ROLES = {"H": "historical", "B": "baseline", "P": "project"}


def at(hour):
    return START + hour * HOUR


def stamp(hour):
    """As plant.yaml has it. None is an open end."""
    return None if hour is None else f"{at(hour):%Y-%m-%d %H:%M}"


def hours_of(span):
    """Its first hour and the one after its last, or None for an open end."""
    end = None if span.end == NO_END else (span.end - START) / HOUR
    return (span.start - START) / HOUR, end


def marked(mask):
    """The hours that are true."""
    return [(hour - START) // HOUR for hour in mask.index[mask]]


def running(end, stops=(), first=0):
    """An hourly table. The plant makes 25 t an hour, except from the first to the second hour of each stop."""
    index = pd.date_range(at(first), at(end), freq="h", inclusive="left")
    operating = pd.Series(True, index)
    for stop_start, stop_end in stops:
        operating[(index >= at(stop_start)) & (index < at(stop_end))] = False
    columns = {
        "month": index.strftime("%Y-%m"),
        "operating": operating,
        "complete": operating,
        "has_production": True,
        "production_basis": operating.map({True: "meter", False: "not operating"}),
        "production_t": operating.map({True: 25.0, False: 0.0}),
        FLOW: 100_000.0,
        REACTOR: 100_000.0,
    }
    return pd.DataFrame(columns | BURNER, index)


def put(hourly, first, end, **values):
    """From the hour `first` up to the hour `end`, which is not included."""
    for name, value in values.items():
        hourly.loc[at(first) : at(end - 1), name] = value
    return hourly


def acm0019_period(first, end):
    return {"methodology": "ACM0019", "start": stamp(first), "end": stamp(end), "abatement": "secondary", "case": 2}


def plant_with(campaigns=None, abnormal=(), **keys):
    """`campaigns` gives the first hour and the end of each. A campaign's initial tells its role."""
    listed = []
    for name, (first, end) in (campaigns or {}).items():
        more = {"abnormal": name in abnormal, "gauze_composition": f"that of {name}"}
        listed.append(campaign(name, ROLES[name[0]], stamp(first), stamp(end), **more))
    config = {
        "jurisdiction": "XA",
        "timezone": "UTC",
        "design_capacity_t_per_year": 263_520,
        "sources": [{"files": "ams-*.csv", "interval": "1h"}],
        "campaigns": listed,
        "crediting_periods": [acm0019_period(0, 8_784)],
    }
    return installed.plant_model().model_validate(config | keys)


def campaigns_of(plant):
    """In the form that `plant_with` takes. A campaign that a settlement adds is named "new" and its role."""
    found = {}
    for item in plant.campaigns:
        first, end = hours_of(item.span(plant.clock))
        name = item.id if item.id[0] in ROLES else f"new {item.role} at {first:.0f}"
        found[name] = (first, end)
    return found


def step_inputs(plant, hourly, **tables):
    return StepInputs(plant, (), {HOURLY: hourly, **tables}, Trace())


def read_inputs(calculated):
    """The same for a plant whose files were read, with its tables up to the validated hours."""
    calculation = calculated.calculation
    tables = tables_of([calculation.result(RAW), calculation.result(HOURLY)])
    return StepInputs(calculation.inputs.plant, (), tables, Trace())


def parts_of(plant):
    return installed.crediting_parts(installed.methodologies_of(plant))


def measurement_of(plant):
    return installed.measurement_for(installed.methodologies_of(plant))
