"""The documents that settle several declarations. Those with the same words are one item of `n2o review`."""

from collections.abc import Sequence

from n2o_pipeline.core import channels
from n2o_pipeline.core.errors import listed

# These hold for any plant, and mostly put all of its credits at stake. So they are a checklist, without prices.
REGISTRATION = "the registration: the plant's eligibility, its crediting dates, and when its abatement went in"
BASELINE_RECORDS = "the baseline campaign's records: normal operation, without abatement"
DESIGN_RANGES = "the burner's design data: the permitted ranges lie within them"
PERMIT = "the permit and the country's law: no limit on N2O is left out"
OWN_READINGS = "the plant's own data system: the files hold its readings and times, and no spot readings"
ALL_TESTS = "the laboratory's list of its visits: no failed test is left out"
ALL_EVENTS = "the shift log: no stop, instrument fault or failure of the abatement is left out"
CHECKLIST = (REGISTRATION, BASELINE_RECORDS, DESIGN_RANGES, PERMIT, OWN_READINGS, ALL_TESTS, ALL_EVENTS)

EVENT_LOG = "the shift log and work orders of the stops, faults and gaps"
GAUZE_RECORDS = "the gauze supplier's delivery notes, with the date of each change"
HISTORY_RECORDS = "the operating records of the historical campaigns"
MONITORING_PLAN = "the approved monitoring plan"
DESIGN_CAPACITY = "the builder's statement of the design capacity"
LOGGER_SETTINGS = "the data logger's settings"
MEASURING_POINTS = "the drawing of the measuring points, with each meter's basis (wet or dry)"
UNCERTAINTY_CALCULATION = "the calculation of the measurement uncertainty"
PRODUCTION_LOG = "original pages of the production log"


def data_sheet(channel: str) -> str:
    if channel in channels.LOG_COLUMNS:
        return PRODUCTION_LOG
    return f"the data sheet of {channels.instrument_name(channel)}"


def listed_once(items: Sequence[str]) -> str:
    """As in "a, b and c", with each item once."""
    return listed(dict.fromkeys(items))


def instrument_names(names: Sequence[str]) -> str:
    return listed_once([channels.instrument_name(name) for name in names])
