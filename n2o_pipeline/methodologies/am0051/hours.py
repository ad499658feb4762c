"""Which hours count under AM0051, and the rule that the ledger gives to each of the others."""

import pandas as pd

from n2o_pipeline.core.channels import N2O_PRIMARY
from n2o_pipeline.hourly.local_time import first_reason
from n2o_pipeline.methodologies.am0051.catalogue.config import N2O_FOR_NDF
from n2o_pipeline.methodologies.crediting.catalogue.tables import NO_CAMPAIGN, NOT_OPERATING
from n2o_pipeline.methodologies.crediting.hours import Bounds, is_in_range
from n2o_pipeline.methodologies.crediting.part import Rule

PROCEDURE_A = Rule("procedure_a", "AM0051 procedure A: in range, with a historical gauze composition.", earns=True)
PROCEDURE_B = Rule("procedure_b", "AM0051 procedure B: out of range, or with another gauze composition.", earns=True)
REGULATED_A = Rule("procedure_a_regulated", "AM0051 procedure A, with the baseline lowered by procedure C.", earns=True)
REGULATED_B = Rule("procedure_b_regulated", "AM0051 procedure B, with the baseline lowered by procedure C.", earns=True)
NO_NDF = Rule("no_ndf", "The secondary campaign has no valid NDF measurement.")
PARTIAL_HOUR = Rule("partial_hour", "The plant ran for only part of the hour.")
NO_PRODUCTION_FIGURE = Rule("no_production_figure", "The hour has no production figure.")
CHANNELS_MISSING = Rule("channels_missing", "A needed channel is missing and cannot be filled.")
NO_HOURS_IN_RANGE = Rule("no_hours_in_range", "The pair of campaigns has no hour in range.")
RULES = (
    NO_CAMPAIGN,
    PROCEDURE_A,
    REGULATED_A,
    PROCEDURE_B,
    REGULATED_B,
    NO_NDF,
    PARTIAL_HOUR,
    NO_PRODUCTION_FIGURE,
    CHANNELS_MISSING,
    NO_HOURS_IN_RANGE,
)

COUNTS = ""
"""In place of a rule, for an hour that counts and has yet to get its procedure."""


def has_both_concentrations(hours: pd.DataFrame) -> pd.Series:
    return hours[N2O_FOR_NDF].notna() & hours[N2O_PRIMARY].notna()


def ndf_sample(hours: pd.DataFrame, bounds: Bounds) -> pd.Series:
    """The hours of a measurement window that the NDF is taken from (Eq. 1)."""
    return hours.complete & is_in_range(hours, bounds) & has_both_concentrations(hours)


def may_be_filled(hours: pd.DataFrame, needed: list[str]) -> pd.Series:
    """Exactly one needed channel is missing, and acid was made (treatment of missing and abnormal data)."""
    missing_channels = hours[needed].isna().sum(axis=1)
    return (missing_channels == 1) & (hours.production_t > 0)


def reason_not_to_count(hours: pd.DataFrame, filled: pd.DataFrame) -> pd.Series:
    """An hour counts if it is complete, has a production figure, and has each needed channel measured or filled.

    Start-up and shut-down readings are left out (treatment of missing and abnormal data). Abatement that is off is no
    reason: the hour is measured, so a failed catalyst costs credits.
    """
    reasons = {
        NOT_OPERATING.name: ~hours.operating,
        PARTIAL_HOUR.name: ~hours.complete,
        NO_PRODUCTION_FIGURE.name: ~hours.has_production,
        CHANNELS_MISSING.name: filled.isna().any(axis=1),
    }
    return first_reason(reasons, COUNTS)


def is_in_set(counts: pd.Series, in_range: pd.Series) -> pd.Series:
    """The set s of Eq. 8 and 14: a pair's counting hours that are in range, whatever its gauze."""
    return counts & in_range


def is_procedure_a(in_set: pd.Series, has_historical_catalyst: bool) -> pd.Series:
    """Procedure A needs the permitted ranges and a historical gauze. Every other counting hour is under B."""
    return in_set & has_historical_catalyst
