"""The tables that every reporting regime makes. Their columns are the same for all, as in JSON and SQL."""

from dataclasses import dataclass

from n2o_pipeline.core.tables import MONTH, YEAR, Column, TableSpec

_REGIME = Column("regime", "text", "The regime")
_REPORT = Column("report", "text", "The emission report, named by its start")

_HOUR_COLUMNS = (
    YEAR,
    MONTH,
    _REGIME,
    _REPORT,
    Column("operating", "flag", "The plant ran"),
    Column("counted", "flag", "The hour's N2O is part of the year's"),
    Column("substituted", "flag", "Its concentration or its flow is a substitute"),
    Column("production_t", "number", "Production, as 100 % acid"),
    Column("n2o_mg_nm3", "number", "The dry concentration that is used", optional=True),
    Column("concentration_rule", "text", "Where that comes from; empty if the hour does not count"),
    Column("flow_nm3_h", "number", "The dry tail gas flow that is used", optional=True),
    Column("flow_rule", "text", "Where that comes from; empty if the hour does not count"),
    Column("reason", "text", "Why a value is not valid; empty if both are"),
    Column("n2o_t", "number", "N2O emitted; 0 if the hour does not count"),
)
_YEAR_COLUMNS = (
    YEAR,
    _REGIME,
    _REPORT,
    Column("n2o_t", "number", "N2O emitted, to three decimals"),
    Column("co2e_t", "integer", "The same in whole tonnes of CO2e"),
    Column("operating_hours", "integer", "Operating hours"),
    Column("substituted_hours", "integer", "Hours with a substitute for the concentration or the flow"),
    Column("substituted_t_n2o", "number", "All N2O of those hours"),
    Column("mean_kg_per_h", "number", "N2O over the operating hours; missing if there are none", optional=True),
    Column("mean_flow_nm3_h", "number", "Tail gas over the operating hours; missing if there are none", optional=True),
    Column("mean_concentration_mg_nm3", "number", "N2O over tail gas; missing if there is none", optional=True),
    Column("production_t", "number", "Production, as 100 % acid"),
    Column("provisional", "flag", "The year's last hour inside the report is still to come"),
)
_GAP_COLUMNS = (
    YEAR,
    _REGIME,
    _REPORT,
    Column("start", "text", "The start of its first substituted hour, in local time with the offset"),
    Column("end", "text", "The end of its last one"),
    Column("reason", "text", "Which values are not valid, and why"),
    Column("substituted_hours", "integer", "Its substituted hours"),
    Column("substituted_t_n2o", "number", "All N2O of those hours"),
    Column("whole_gap_hours", "integer", "Its length on the clock, with any part in another year or report"),
)


@dataclass(frozen=True)
class RegimeTables:
    hours: TableSpec
    years: TableSpec
    gaps: TableSpec


def regime_tables(*, hours: str, years: str, gaps: str) -> RegimeTables:
    """Under a regime's own names, so that one plant can have several regimes."""
    return RegimeTables(
        hours=TableSpec(hours, "Each delivered hour inside an emission report", _HOUR_COLUMNS, hourly="some hours"),
        years=TableSpec(
            years,
            "The emissions of each report and calendar year that has data",
            _YEAR_COLUMNS,
            key=("year", "report"),
        ),
        gaps=TableSpec(
            gaps,
            "Each gap in the valid values. One that crosses the end of a year or a report has a row on each side",
            _GAP_COLUMNS,
            key=("start",),
        ),
    )


ANY_REGIME = regime_tables(hours="emission_hours", years="emission_years", gaps="emission_gaps")
"""Under the names that the store has them."""
