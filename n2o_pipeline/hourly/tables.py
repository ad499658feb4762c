"""The tables of the raw extracts and of the validated hours."""

from n2o_pipeline.core import channels
from n2o_pipeline.core.channels import CHANNELS
from n2o_pipeline.core.tables import MONTH, YEAR, Column, TableSpec
from n2o_pipeline.hourly.policy import Measurement

STATUSES = ("measured", "no valid reading", "low coverage", "declared fault", "dead signal")
SHARE_BASES = ("shutdown event", "operating channel", "production or ammonia", "seen to run", "assumed")
PRODUCTION_BASES = ("not operating", "meter", "log", "no figure")

VERDICT_MEANINGS = {
    "valid": "Valid readings",
    "empty": "Empty cells",
    "error_value": "Error texts and sentinel numbers",
    "unreadable": "Other text",
    "bad_status": "Readings whose status is not valid",
    "impossible": "Physically impossible values",
    "malformed_row": "Readings in rows with too few or too many fields",
    "duplicate": "Repeats of a reading that is counted elsewhere",
    "superseded": "Readings superseded by a newer file or line",
}


def _value(name: str, channel: str, meaning: str) -> Column:
    return Column(name, "number", meaning, optional=True, low=None if channel in channels.TEMPERATURES else 0)


HOURLY_MEANS = TableSpec(
    "hourly_means",
    "Each delivered hour's mean of valid readings, before calibration",
    (
        YEAR,
        MONTH,
        *(_value(name, name, f"{channel.meaning}, in {channel.unit}") for name, channel in CHANNELS.items()),
        *(Column(f"{name}_coverage", "number", "Share of the hour with valid readings", high=1) for name in CHANNELS),
    ),
    hourly="every hour",
)
UNUSED_READINGS = TableSpec(
    "unused_readings",
    "The hours and channels with readings that were set aside, and why. No credit depends on it",
    (
        YEAR,
        MONTH,
        Column("channel", "text", "The channel", choices=tuple(CHANNELS)),
        Column("recorded", "number", "Mean of all recorded numbers but test gas", optional=True, low=None),
        Column("held", "flag", "The hour has a value that was held for over an hour"),
        Column("test_gas_share", "number", "Share of the hour under a `test_status`", high=1),
        Column("cause", "text", "The commonest status or error text of the invalid readings; empty if there is none"),
    ),
    hourly="several rows an hour",
)

LINEAGE = TableSpec(
    "lineage",
    "The lines behind each hour and channel, and what became of their readings",
    (
        YEAR,
        MONTH,
        Column("channel", "text", "The channel", choices=tuple(CHANNELS)),
        Column("file", "text", "The file, with its sheet or archive member after `!`"),
        Column("sha256", "text", "Hash of the file"),
        Column("first_line", "integer", "First line, counted from 1", low=1),
        Column("last_line", "integer", "Last line", low=1),
        *(Column(name, "integer", meaning) for name, meaning in VERDICT_MEANINGS.items()),
    ),
    hourly="several rows an hour",
)
PRODUCTION_LOG = TableSpec(
    "production_log",
    "The logged days",
    (
        YEAR,
        MONTH,
        Column("date", "text", "Local day, as YYYY-MM-DD"),
        Column("day_starts", "text", "The local time on that date at which the logged day starts, as HH:MM"),
        Column(channels.LOGGED_ACID, "number", "Production, as 100 % acid", optional=True),
        Column(channels.LOGGED_HOURS, "number", "Operating hours", optional=True, high=25),
        Column("file", "text", "The log's file"),
        Column("sha256", "text", "Hash of the file"),
        Column("line", "integer", "The day's line", low=1),
    ),
    key=("date",),
)
FILES = TableSpec(
    "files",
    "Each table that was read, and its rows that gave no reading",
    (
        Column("file", "text", "The file, with its sheet or archive member after `!`"),
        Column("path", "text", "The file's path from the plant's folder"),
        Column("sha256", "text", "Hash of the file"),
        Column("header_lines", "integer", "Lines down to the column names"),
        Column("rows", "integer", "Lines below them"),
        Column("blank_rows", "integer", "Rows with nothing in the mapped columns"),
        Column("label_rows", "integer", "Rows of units, repeated headers and footers"),
        Column("other_tag_rows", "integer", "Rows of tags that are not mapped"),
        Column("rows_without_time", "integer", "Rows with readings but no time that can be placed"),
        Column("wet", "text", "The channels that it states for wet gas"),
        Column("dry", "text", "The channels that it states for dry gas"),
    ),
    key=("file",),
)
SOURCE_FILES = TableSpec(
    "source_files",
    "The files of each source",
    (
        Column("source", "integer", "The source's place in `sources`, counted from 0"),
        Column("path", "text", "The file's path from the plant's folder"),
    ),
    key=("source", "path"),
)

HOURLY = "validated_hourly"


def measured_columns(measurement: Measurement) -> list[Column]:
    """Those of `validation.measured_values`."""
    values = [_value(column.name, column.channel, "Calibrated value, where measured") for column in measurement.columns]
    meaning = "Whether it is measured, or why not"
    statuses = [Column(f"{column.name}_status", "text", meaning, choices=STATUSES) for column in measurement.columns]
    return values + statuses


def validated_hourly_table(measurement: Measurement) -> TableSpec:
    columns = (
        YEAR,
        MONTH,
        *measured_columns(measurement),
        *(_value(f"{name}_hidden", name, "Calibrated value under a declared fault") for name in channels.QUANTITIES),
        Column("late_flow_error", "number", "Share by which a late calibration moved the tail gas flow", low=-1),
        Column("late_production_error", "number", "Share by which a lapsed certificate moved production", low=-1),
        Column("operating_share", "number", "Share of the hour in which the plant ran", high=1),
        Column("share_basis", "text", "Where the share comes from", choices=SHARE_BASES),
        Column("operating", "flag", "The share is above 0"),
        Column("complete", "flag", "The share is 1"),
        Column("production_t", "number", "Production; 0 where there is no figure"),
        Column("production_basis", "text", "Where production comes from", choices=PRODUCTION_BASES),
        Column("has_production", "flag", "The hour has a production figure"),
        Column("abatement_off", "flag", "Abatement was off for any part of the hour"),
    )
    meaning = "Each delivered hour, calibrated, with its operating state and production"
    return TableSpec(HOURLY, meaning, columns, hourly="every hour")


CONTROL_CHARTS = TableSpec(
    "control_charts",
    "Each QAL3 check of zero and span",
    (
        Column("channel", "text", "The instrument's channel"),
        Column("point", "text", "Zero or span", choices=("zero", "span")),
        Column("date", "text", "When it was checked"),
        Column("sd", "number", "The instrument's standard deviation at this point"),
        Column("deviation", "number", "Reading less reference", low=None),
        Column("drift_up", "number", "CUSUM of upward drift"),
        Column("drift_down", "number", "CUSUM of downward drift"),
        Column("imprecision", "number", "CUSUM of lost precision"),
        Column("signals", "text", "The limits passed; empty if none"),
        Column("adjusted", "flag", "The instrument was adjusted afterwards"),
    ),
)

CALIBRATION_WEEKS = TableSpec(
    "calibration_weeks",
    "Each week's count of values beyond a QAL2's valid range",
    (
        Column("channel", "text", "The instrument's channel"),
        Column("qal2", "text", "The date of the QAL2 in force"),
        Column("monday", "text", "The week's first local day"),
        Column("hours", "integer", "Measured operating hours that count"),
        Column("outside", "integer", "Those beyond the range"),
    ),
    key=("channel", "qal2", "monday"),
)
