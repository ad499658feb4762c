"""The EU ETS: the N2O that a plant emits in each year, under Implementing Regulation (EU) 2018/2066.

To read it beside the text, start with hours.py and equations.py.
"""

from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.hourly.validation import MEASUREMENT_KEYS
from n2o_pipeline.methodologies.base import Methodology, PlantConfig, ReportPart, Text
from n2o_pipeline.methodologies.eu_ets import readings
from n2o_pipeline.methodologies.eu_ets.annual import annual_emissions, warn_of_gaps
from n2o_pipeline.methodologies.eu_ets.catalogue import FINDINGS, GWP, NAME, TABLES, config, symbols
from n2o_pipeline.methodologies.eu_ets.catalogue.hour_equations import HOUR_EQUATIONS
from n2o_pipeline.methodologies.eu_ets.ledger import emission_hours
from n2o_pipeline.methodologies.eu_ets.scenarios import declarations, doubts
from n2o_pipeline.methodologies.eu_ets.workbook import formulas
from n2o_pipeline.methodologies.reporting.part import Reporting
from n2o_pipeline.methodologies.step import QUALITY, RAW, Step

# A crediting period can shorten the time for which a QAL2 is current.
_KEYS = (*MEASUREMENT_KEYS, "emission_reports", "crediting_periods")

HOURS_STEP = Step(
    name="ets_hours",
    description="Each reported hour's dry concentration, flow and N2O, with substitutes for values that are not "
    "valid. Regulation (EU) 2018/2066, Articles 43 to 45.",
    run=emission_hours,
    makes=(TABLES.hours,),
    upstream=(RAW, HOURLY),
    keys=_KEYS,
    blocking_checks=(
        FINDINGS["report_too_early"],
        FINDINGS["not_dry"],
        FINDINGS["no_substitute_concentration"],
        FINDINGS["no_substitute_flow"],
    ),
)

YEARS_STEP = Step(
    name="ets_annual_emissions",
    description="The N2O emitted in each calendar year, and its gaps. Regulation (EU) 2018/2066, Annex IV, section 16.",
    run=annual_emissions,
    warn=warn_of_gaps,
    makes=(TABLES.years, TABLES.gaps),
    upstream=(HOURS_STEP.name, QUALITY),
    keys=_KEYS,
    warning_checks=(FINDINGS["long_gap"],),
    partitioned_by="year",
)

REPORTING: Reporting[PlantConfig] = Reporting(
    report=config.ETSReport,
    tables=TABLES,
    figures=symbols.BY_COLUMN,
    gwp=GWP.value,
    measurement=readings.measurement_of,
    gaps=doubts.GAPS,
    doubts=lambda given: doubts.doubts(REPORTING, given),
    declarations=declarations.declarations,
    formulas=formulas.reported_years,
)

METHODOLOGY = Methodology(
    name=NAME,
    text=Text(
        title="Monitoring and reporting of greenhouse gas emissions, Implementing Regulation (EU) 2018/2066",
        version="As it stood in about 2021; later amendments are not checked",
        leakage="It does not apply.",
    ),
    package=__name__,
    plant_keys=None,
    measurement=readings.POLICY,
    steps=(HOURS_STEP, YEARS_STEP),
    results=(),
    report=ReportPart(
        tables=(),
        subjects=lambda _plant: {},
        charted=(symbols.N2O_VALID, symbols.N2O_SUBSTITUTED),
        hour_equations=HOUR_EQUATIONS,
    ),
    crediting=None,
    reporting=REPORTING,
)
