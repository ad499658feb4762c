"""Baseline and project emissions of each hour, by procedure A or B."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.figures import Figure
from n2o_pipeline.core.trace import Trace, left_out, used
from n2o_pipeline.methodologies import ranges, shared
from n2o_pipeline.methodologies.am0051 import equations, filling
from n2o_pipeline.methodologies.am0051.decomposition import secondary_campaigns, secondary_trace, uncertainties
from n2o_pipeline.methodologies.parameters import IPCC_FACTOR
from n2o_pipeline.methodologies.tables import PERIOD_EMISSIONS
from n2o_pipeline.plant.model import Campaign, CreditedPlant
from n2o_pipeline.plant.periods import AM0051Period, SecondaryCampaign


@dataclass(frozen=True)
class Pair:
    """The hours that a secondary and a primary campaign share."""

    secondary: SecondaryCampaign
    primary: Campaign
    span: Span

    @property
    def name(self) -> str:
        return f"{self.secondary.id} + {self.primary.id}"

    def trace(self, trace: Trace, period: AM0051Period) -> Trace:
        return shared.period_trace(trace, period).within(f"pair {self.name}")


def pairs(plant: CreditedPlant, period: AM0051Period) -> Iterator[Pair]:
    for secondary in secondary_campaigns(plant, period):
        for primary in plant.campaigns_as("project"):
            span = secondary.span(plant.clock) & primary.span(plant.clock)
            if span & period.span(plant.clock):
                yield Pair(secondary, primary, span)


def period_emissions(
    plant: CreditedPlant, hourly: pd.DataFrame, permitted: pd.DataFrame, ndfs: pd.DataFrame, trace: Trace
) -> pd.DataFrame:
    parts = []
    for period in plant.periods(AM0051Period):
        table = _quantities(
            period, filling.with_secondary_source(period, hourly), ranges.bounds_of(permitted, "AM0051")
        )
        with_ndf = set(ndfs.id[ndfs.crediting_period == shared.period_name(period)])
        for pair in pairs(plant, period):
            hours = pair.span.of(table).assign(campaign=pair.name, baseline_t_n2o=0.0, project_t_n2o=0.0)
            if pair.secondary.id in with_ndf:
                hours = _apply_procedures(plant, period, pair, hours, pair.trace(trace, period))
            else:
                hours = hours.assign(rule=hours.rule.where(~hours.operating, "no_ndf"), substituted=False)
            parts.append(period.span(plant.clock).of(hours))
    return PERIOD_EMISSIONS.of_parts(parts)


def _reactor_masses(period: AM0051Period, values: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    if period.reactor_flow == "measured":
        flow = values[channels.REACTOR_FLOW]
    else:
        ratio = values[channels.NH3_RATIO]
        flow = equations.reactor_flow_nm3_h(values[channels.NH3_FLOW], ratio.where(ratio > 0))
    u = period.uncertainty_pct
    after_primary_t = equations.after_primary_t(flow, values[channels.N2O_PRIMARY], u.reactor_flow, u.n2o_primary)
    return after_primary_t, equations.after_secondary_t(flow, values[channels.N2O_SECONDARY])


def _quantities(period: AM0051Period, hourly: pd.DataFrame, bounds: dict[str, tuple[float, float]]) -> pd.DataFrame:
    """Adds Q_PC, Q_SC and, for an hour that does not count, the rule that says why."""
    needed = filling.needed_channels(period)
    filled = filling.filled(hourly, needed, bounds)
    after_primary_t, after_secondary_t = _reactor_masses(period, filled.values)
    recorded = pd.DataFrame({name: shared.with_hidden_values(hourly, name) for name in needed})
    recorded_primary_t, recorded_secondary_t = _reactor_masses(period, recorded)
    reasons = {
        "not_operating": ~hourly.operating,
        "partial_hour": ~hourly.complete,
        "no_production_figure": ~hourly.has_production,
        "channels_missing": filled.values.isna().any(axis=1),
    }
    rule = pd.Series(np.select(list(reasons.values()), list(reasons), ""), hourly.index)
    return hourly.assign(
        rule=rule,
        substituted=filled.was_filled & (rule == ""),
        in_range=filled.in_range & after_primary_t.notna(),
        after_primary_t=after_primary_t,
        after_secondary_t=after_secondary_t,
        recorded_primary_t=recorded_primary_t,
        recorded_secondary_t=recorded_secondary_t,
    )


def _apply_procedures(
    plant: CreditedPlant, period: AM0051Period, pair: Pair, hours: pd.DataFrame, trace: Trace
) -> pd.DataFrame:
    counts = hours.rule == ""
    in_set = counts & hours.in_range
    if not (hours.production_t[in_set].any() and hours.after_primary_t[in_set].any()):
        trace.flag(
            "no_hours_in_range",
            f"None of the {{n}} operating hours of {pair.name} counts and is in range.",
            hours.operating,
        )
        return hours.assign(rule=hours.rule.mask(counts, "no_hours_in_range"), substituted=False)
    ndf = secondary_trace(trace, period, pair.secondary)["NDF"]
    plant_factor, not_destroyed = _set_figures(period, pair, hours, in_set, ndf, trace)
    historical = ranges.has_historical_catalyst(plant, pair.primary)
    if not historical:
        message = f"Campaign {pair.primary.id} has a gauze specification that history lacks, so procedure B applies."
        trace.flag("gauze_composition_changed", message, pair.primary.span(plant.clock))
    a, b, u = in_set & historical, counts & ~(in_set & historical), period.uncertainty_pct
    baseline_b_t = equations.baseline_at_factor_t(hours.production_t, min(IPCC_FACTOR.value(), plant_factor.number))
    project_a_t = equations.project_a_t(hours.after_secondary_t, u.reactor_flow, u.n2o_secondary)
    hours = hours.assign(
        rule=np.select([a, b], ["procedure_a", "procedure_b"], hours.rule),
        baseline_t_n2o=np.select([a, b], [equations.baseline_a_t(hours.after_primary_t, ndf.number), baseline_b_t]),
        project_t_n2o=np.select([a, b], [project_a_t, equations.project_b_t(baseline_b_t, not_destroyed.number)]),
    )
    _review(period, pair, hours, ndf.number, not_destroyed.number, trace)
    return hours


def _set_figures(
    period: AM0051Period, pair: Pair, hours: pd.DataFrame, in_set: pd.Series, ndf: Figure, trace: Trace
) -> tuple[Figure, Figure]:
    needed = filling.needed_channels(period)
    groups = [
        used("in range", in_set & ~hours.substituted, *needed),
        *shared.substitution_hours(hours, in_set & hours.substituted, needed),
        left_out("not in range", (hours.rule == "") & ~in_set, *channels.OPERATING_PARAMETERS),
        *(left_out(rule.replace("_", " "), hours.rule == rule, *needed) for rule in hours.rule.unique() if rule),
    ]
    key = f"crediting_periods[{shared.period_name(period)}].secondary_campaigns[{pair.secondary.id}]"
    size = trace.derive(
        "s",
        "Counting hours in range",
        in_set.sum(),
        "h",
        "AM0051 Eq. 8",
        "count of hours",
        [
            shared.span_setting(trace, key, pair.secondary),
            shared.campaign_setting(trace, pair.primary),
            ranges.ranges_figure(trace, "AM0051"),
        ],
        groups,
        ["set_disregards_gauze", "long_gap_unfilled"],
    )
    primary, secondary = mass_figures(period, hours[in_set], [size], trace)
    production = shared.production_figure(trace, "P", "Production", "AM0051 Eq. 8", hours[in_set], size)
    plant_factor = trace.derive(
        "EF_plant",
        "Baseline factor of the plant",
        equations.plant_factor_kg_per_t(ndf.number, primary.number, production.number),
        "kg/t",
        "AM0051 Eq. 8",
        "1000 × NDF × Q_PC / P",
        [ndf, primary, production],
    )
    return plant_factor, trace.derive(
        "DE",
        "Share not destroyed",
        equations.share_not_destroyed(secondary.number, primary.number),
        "",
        "AM0051 Eq. 14",
        "Q_SC / Q_PC",
        [secondary, primary],
        rulings=["misprints"],
    )


def mass_figures(
    period: AM0051Period, hours: pd.DataFrame, inputs: list[Figure], trace: Trace
) -> tuple[Figure, Figure]:
    """Q_PC and Q_SC, summed over some hours."""
    flow = (channels.REACTOR_FLOW,) if period.reactor_flow == "measured" else (channels.NH3_FLOW, channels.NH3_RATIO)
    clause = "AM0051 Eq. {}" + ("" if period.reactor_flow == "measured" else ", with Q_RG from Eq. 6")
    every = pd.Series(True, hours.index)
    primary = trace.derive(
        "Q_PC",
        "N2O after the primary catalyst",
        hours.after_primary_t.sum(),
        "t N2O",
        clause.format(5),
        "sum of Q_RG × (1 - u_flow / 100) × w_PC × (1 - u_PC / 100) × 1e-9",
        [*inputs, *uncertainties(trace, period, "reactor_flow", "n2o_primary")],
        [used("summed", every, channels.N2O_PRIMARY, *flow)],
    )
    return primary, trace.derive(
        "Q_SC",
        "N2O after the secondary catalyst",
        hours.after_secondary_t.sum(),
        "t N2O",
        clause.format(12),
        "sum of Q_RG × w_SC × 1e-9",
        inputs,
        [used("summed", every, channels.N2O_SECONDARY, *flow)],
    )


def _review(
    period: AM0051Period, pair: Pair, hours: pd.DataFrame, ndf: float, not_destroyed: float, trace: Trace
) -> None:
    shared.flag_much_substituted(trace, pair.name, hours.substituted, hours.operating)
    own_share = hours.after_secondary_t / hours.after_primary_t
    worse = (hours.rule == "procedure_b") & (own_share > not_destroyed * (1 + 1e-9))
    understated_t = (hours.baseline_t_n2o * own_share - hours.project_t_n2o).where(
        np.isfinite(own_share), hours.after_secondary_t
    )
    message = f"{{n}} procedure B hours of {pair.name} measured more than the DE of {not_destroyed:.4f}."
    trace.flag("procedure_b_understates", message, worse, shared.tco2e(understated_t[worse], hours.year, period))

    recorded_t = ndf * hours.recorded_primary_t - hours.recorded_secondary_t
    taken_t = (ndf * hours.after_primary_t - hours.after_secondary_t).where(hours.substituted, 0)
    worse = (hours.substituted | (hours.rule == "channels_missing")) & (recorded_t < taken_t)
    message = f"In {{n}} hours of {pair.name}, a declared fault hides a smaller reduction than was taken."
    trace.flag(
        "fault_hides_worse_values", message, worse, shared.tco2e((taken_t - recorded_t)[worse], hours.year, period)
    )
