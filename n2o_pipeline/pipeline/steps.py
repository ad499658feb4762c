"""The steps from inputs to credits, and how they connect. Assets and plain calls both run these."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.hashing import code_version
from n2o_pipeline.core.tables import TableSpec
from n2o_pipeline.core.trace import Trace
from n2o_pipeline.hourly import tables as hourly_tables
from n2o_pipeline.hourly.instrument_tests import instrument_tests
from n2o_pipeline.hourly.local_time import local_days, with_year_and_month
from n2o_pipeline.hourly.validation import validated_hourly
from n2o_pipeline.methodologies import tables
from n2o_pipeline.methodologies.acm0019.mass_flow import tail_gas_mass_flow
from n2o_pipeline.methodologies.am0034.baseline import baseline_factors
from n2o_pipeline.methodologies.am0034.campaigns import campaign_factors
from n2o_pipeline.methodologies.am0051.decomposition import decomposition_factors
from n2o_pipeline.methodologies.am0051.emissions import period_emissions
from n2o_pipeline.methodologies.annual import annual_results
from n2o_pipeline.methodologies.eligibility import eligibility
from n2o_pipeline.methodologies.ledger import hourly_ledger
from n2o_pipeline.methodologies.lost_credits import deductions, lost_credits
from n2o_pipeline.methodologies.quality import measurement_quality
from n2o_pipeline.methodologies.range_setting import permitted_ranges
from n2o_pipeline.pipeline.inputs import PlantInputs
from n2o_pipeline.plant.model import CreditedPlant
from n2o_pipeline.plant.regulations import Regulation, on_n2o

RAW, HOURLY, LEDGER, ANNUAL = "raw_ams_extracts", "validated_hourly", "hourly_ledger", "annual_emission_reductions"
RANGES, TESTS, QUALITY, ELIGIBILITY = "permitted_ranges", "instrument_tests", "measurement_quality", "eligibility"
FACTOR_STEPS = ("campaign_emission_factors", "decomposition_factor", "period_emissions", "tail_gas_mass_flow")


@dataclass(frozen=True)
class Given:
    """All that a step may read."""

    plant: CreditedPlant
    regulations: tuple[Regulation, ...]
    inputs: PlantInputs | None
    tables: Mapping[str, pd.DataFrame]
    trace: Trace

    @property
    def hourly(self) -> pd.DataFrame:
        return self.tables[HOURLY]


@dataclass(frozen=True)
class Step:
    name: str
    description: str
    run: Callable[[Given], pd.DataFrame | Sequence[pd.DataFrame]]
    makes: tuple[TableSpec, ...]
    upstream: tuple[str, ...]
    keys: tuple[str, ...]
    """The keys of plant.yaml that it reads, besides the time zone."""
    rules: tuple[str, ...] = ()
    """The blocking findings that it can raise."""
    watched: tuple[str, ...] = ()
    """The warnings that have a check of their own."""
    methodologies: tuple[str, ...] = ("AM0034", "AM0051", "ACM0019")
    partitioned_by: Literal["month", "year"] | None = None
    reads_regulations: bool = False

    @property
    def code_version(self) -> str:
        packages = {RAW: ("extracts",), HOURLY: ()}.get(self.name, ("methodologies",))
        return code_version("pipeline", "hourly", *packages)


def _raw_extracts(given: Given) -> list[pd.DataFrame]:
    from n2o_pipeline.extracts.frames import frames_of
    from n2o_pipeline.extracts.reader import read_extracts
    from n2o_pipeline.extracts.source_reader import readers_of

    assert given.inputs
    readers = readers_of(given.plant, given.inputs.files_by_source, given.inputs.cache)
    found = frames_of(read_extracts(given.plant, readers))
    given.trace.findings += found.findings
    clock, hashes = given.plant.clock, found.files.set_index("file").sha256
    means = found.means.reindex(columns=list(channels.CHANNELS)).join(
        found.means.reindex(columns=[f"{name}_coverage" for name in channels.CHANNELS], fill_value=0.0)
    )
    lineage = found.lineage.assign(sha256=found.lineage.file.map(hashes))
    log = found.production_log.assign(sha256=found.production_log.file.map(hashes))
    log = with_year_and_month(log, log.date.to_numpy().astype("datetime64[D]"))
    return [
        hourly_tables.HOURLY_MEANS.of_parts([with_year_and_month(means, local_days(means.index, clock))]),
        hourly_tables.LINEAGE.of_parts([with_year_and_month(lineage, local_days(lineage.index, clock))]),
        hourly_tables.PRODUCTION_LOG.of_rows(log.to_dict("records")),
        found.files.astype(hourly_tables.FILES.dtypes),
    ]


def _annual(given: Given) -> list[pd.DataFrame]:
    annual = annual_results(given.plant, given.tables[LEDGER], given.tables["ledger_years"], given.trace)
    return [annual, lost_credits(annual, given.tables["deductions"])]


_CALIBRATION_KEYS = ("calibrations", "quality_assurance", "campaigns", "crediting_periods")
_AM0034_KEYS = ("campaigns", "crediting_periods", "am0034_readings")
STEPS = (
    Step(
        RAW,
        "Hourly means of the raw extracts, with the file, SHA-256 and lines behind each. "
        "AM0034, monitoring methodology; AM0051, monitoring procedures; ACM0019 paragraph 26.",
        _raw_extracts,
        (hourly_tables.HOURLY_MEANS, hourly_tables.LINEAGE, hourly_tables.PRODUCTION_LOG, hourly_tables.FILES),
        upstream=(),
        keys=("sources", "supersedes"),
        rules=("unusable_input", "conflicting_readings"),
        partitioned_by="month",
    ),
    Step(
        TESTS,
        "Each instrument's QAL2 calibration function and variability test, surveillance tests and QAL3 control charts. "
        "EN 14181, by AM0034 Annex 1, AM0051 P11 to P15 and ACM0019 paragraph 26.",
        lambda g: instrument_tests(g.plant, g.trace),
        (hourly_tables.CONTROL_CHARTS,),
        upstream=(),
        keys=("calibrations", "quality_assurance"),
        rules=("qal2_passed",),
        watched=("surveillance_failed", "control_chart_signal"),
    ),
    Step(
        HOURLY,
        "Calibrated hourly values, whether each is measured, and each hour's operating state and production. "
        "ACM0019 paragraph 26; AM0034, statistical evaluation; AM0051, treatment of missing and abnormal data.",
        lambda g: validated_hourly(g.plant, g.tables["hourly_means"], g.tables["production_log"], g.trace),
        (hourly_tables.VALIDATED_HOURLY,),
        upstream=(RAW, TESTS),
        keys=("design_capacity_t_per_year", "events", "tail_gas", *_CALIBRATION_KEYS),
        rules=("unusable_input",),
        partitioned_by="month",
    ),
    Step(
        ELIGIBILITY,
        "The applicability conditions. AM0034 and AM0051, applicability; ACM0019 paragraphs 4 and 18.",
        lambda g: eligibility(g.plant, g.regulations, g.trace),
        (tables.CONDITIONS,),
        upstream=(),
        keys=("eligibility", "design_capacity_t_per_year", "campaigns", "crediting_periods"),
        rules=("eligible",),
        reads_regulations=True,
    ),
    Step(
        QUALITY,
        "Overdue calibrations, the weekly count against the valid range, and the frequency of readings. "
        "EN 14181, by AM0034 Annex 1, AM0051 P10 to P19 and ACM0019 paragraph 26.",
        lambda g: measurement_quality(g.plant, g.hourly, g.tables["hourly_means"], g.tables["lineage"], g.trace),
        (tables.CALIBRATION_WEEKS,),
        upstream=(RAW, TESTS, HOURLY),
        keys=_CALIBRATION_KEYS,
        watched=("calibration_missing", "calibration_overdue", "calibration_range_exceeded"),
    ),
    Step(
        RANGES,
        "Permitted ranges of temperature, pressure, ammonia flow and ratio, from the latest five historical campaigns. "
        "AM0034, permitted operating conditions; AM0051, parameters P2 to P6.",
        lambda g: permitted_ranges(g.plant, g.hourly, g.trace),
        (tables.PERMITTED_RANGES,),
        upstream=(HOURLY,),
        keys=(*_AM0034_KEYS, "permitted_ranges", "design_specification", "normal_campaign_t"),
        rules=("historical_data_present", "ranges_within_design"),
        methodologies=("AM0034", "AM0051"),
    ),
    Step(
        "baseline_factor",
        "EF_BL, the N2O emitted per tonne of acid in the baseline campaign. AM0034 Eq. 1 and 2.",
        lambda g: baseline_factors(g.plant, g.hourly, g.tables[RANGES], g.trace),
        (tables.BASELINE_FACTORS, tables.BASELINE_SAMPLE),
        upstream=(HOURLY, RANGES),
        keys=(*_AM0034_KEYS, "permitted_ranges"),
        rules=("baseline_delivered", "baseline_in_range", "baseline_measured", "baseline_representative"),
        methodologies=("AM0034",),
    ),
    Step(
        "campaign_emission_factors",
        "EF_n, EF_ma, EF_p and the applicable EF_BL of each project campaign. AM0034 Eq. 3 to 6.",
        lambda g: campaign_factors(g.plant, g.hourly, g.tables["baseline_sample"], g.trace),
        (tables.CAMPAIGN_FACTORS,),
        upstream=(HOURLY, RANGES, "baseline_factor"),
        keys=_AM0034_KEYS,
        rules=("campaigns_measured", "baseline_measured"),
        methodologies=("AM0034",),
    ),
    Step(
        "decomposition_factor",
        "NDF, the share of N2O that would reach the stack without a secondary catalyst. AM0051 Eq. 1.",
        lambda g: decomposition_factors(g.plant, g.hourly, g.tables[RANGES], g.trace),
        (tables.DECOMPOSITION_FACTORS,),
        upstream=(HOURLY, RANGES),
        keys=("crediting_periods",),
        methodologies=("AM0051",),
    ),
    Step(
        "period_emissions",
        "Baseline and project emissions of each hour under procedure A or B. AM0051 Eq. 4 to 8 and 11 to 14.",
        lambda g: period_emissions(g.plant, g.hourly, g.tables[RANGES], g.tables["decomposition_factors"], g.trace),
        (tables.PERIOD_EMISSIONS,),
        upstream=(HOURLY, RANGES, "decomposition_factor"),
        keys=("campaigns", "crediting_periods"),
        methodologies=("AM0051",),
    ),
    Step(
        "tail_gas_mass_flow",
        "F, the hourly mass flow of N2O, with missing values replaced by maxima. ACM0019 paragraphs 25 and 26.",
        lambda g: tail_gas_mass_flow(g.plant, g.hourly, on_n2o(g.regulations), g.trace),
        (tables.TAIL_GAS_MASS_FLOW,),
        upstream=(HOURLY,),
        keys=("crediting_periods",),
        methodologies=("ACM0019",),
        reads_regulations=True,
    ),
    Step(
        LEDGER,
        "Each credited hour's production, baseline and project emissions, rule and reason, after EF_reg. "
        "AM0034 Eq. 7; AM0051 Eq. 3, 9 and 10; ACM0019 Eq. 1 to 7.",
        lambda g: hourly_ledger(g.plant, g.hourly, g.tables, on_n2o(g.regulations), g.trace),
        (tables.HOURLY_LEDGER, tables.LEDGER_YEARS),
        upstream=(HOURLY, *FACTOR_STEPS),
        keys=("design_capacity_t_per_year", "burner_pressure_kpa", "campaigns", "crediting_periods"),
        rules=("factors_defined",),
        reads_regulations=True,
    ),
    Step(
        "deductions",
        "What each deduction costs in each year: the terms of AM0034 Eq. 1 to 7, AM0051 Eq. 1 to 14 or "
        "ACM0019 Eq. 1 to 6, taken one at a time. No credit depends on it.",
        lambda g: deductions(g.plant, g.tables, g.trace),
        (tables.DEDUCTIONS,),
        upstream=(HOURLY, RANGES, "baseline_factor", *FACTOR_STEPS[:-1], LEDGER),
        keys=_AM0034_KEYS,
    ),
    Step(
        ANNUAL,
        "Emission reductions and credits of each calendar year. AM0034 Eq. 7; AM0051 Eq. 15 and 16; ACM0019 Eq. 8.",
        _annual,
        (tables.ANNUAL_RESULTS, tables.LOST_CREDITS),
        upstream=(LEDGER, ELIGIBILITY, QUALITY, "deductions"),
        keys=("design_capacity_t_per_year", "crediting_periods"),
        partitioned_by="year",
    ),
)


def steps_for(plant: CreditedPlant) -> dict[str, Step]:
    """The steps of the plant's own methodologies, upstream first."""
    own = {step.name: step for step in STEPS if plant.methodologies & set(step.methodologies)}
    if not plant.quality_assurance:
        del own[TESTS]
        # Only a late calibration makes an hourly value depend on the campaign that it is in.
        own[HOURLY] = replace(own[HOURLY], keys=tuple(key for key in own[HOURLY].keys if key not in _AM0034_KEYS))
    return {name: replace(step, upstream=tuple(n for n in step.upstream if n in own)) for name, step in own.items()}
