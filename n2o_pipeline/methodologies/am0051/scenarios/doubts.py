"""AM0051's doubts, each with the changed inputs of its worst case. Its warnings that have no price come last."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import pandas as pd

from n2o_pipeline.core.channels import ACID, N2O_PRIMARY, N2O_SECONDARY, OPERATING_PARAMETERS
from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.errors import counted
from n2o_pipeline.hourly.local_time import delivered
from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.methodologies.am0051 import equations
from n2o_pipeline.methodologies.am0051 import hours as which
from n2o_pipeline.methodologies.am0051.catalogue import FINDINGS, NAME, config
from n2o_pipeline.methodologies.am0051.catalogue.config import N2O_FOR_NDF, AM0051Period, SecondaryCampaign
from n2o_pipeline.methodologies.am0051.catalogue.tables import DECOMPOSITION_FACTORS, PAIR_FACTORS, PERIOD_EMISSIONS
from n2o_pipeline.methodologies.crediting.catalogue import FINDINGS as SHARED_FINDINGS
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.catalogue.tables import PERMITTED_RANGES, rows_of_period
from n2o_pipeline.methodologies.crediting.hours import Bounds, inside
from n2o_pipeline.methodologies.crediting.part import Covering
from n2o_pipeline.methodologies.crediting.ranges import bounds_of
from n2o_pipeline.methodologies.crediting.scenarios import campaigns as campaign_doubts
from n2o_pipeline.methodologies.crediting.scenarios.covering import covered_by_campaigns, running_gaps
from n2o_pipeline.methodologies.scenario import Change, Doubt, changed, instead, replaced
from n2o_pipeline.methodologies.step import StepInputs

LONGEST_NDF_WINDOW_H = 7 * 24


def _ndf_hours(given: StepInputs[CreditedPlant]) -> pd.Series:
    return inside(config.ndf_windows(given.plant), given.hourly) & given.hourly.complete


def _pair_hours(given: StepInputs[CreditedPlant], period: AM0051Period) -> pd.Series:
    span = period.span(given.plant.clock)
    pair_spans = [pair.span & span for pair in config.pairs(given.plant, period)]
    return inside(pair_spans, given.hourly) & given.hourly.complete


def needed_values(given: StepInputs[CreditedPlant]) -> dict[str, pd.Series]:
    in_windows = _ndf_hours(given)
    needs = {N2O_FOR_NDF: in_windows, N2O_PRIMARY: in_windows}
    for period in given.plant.periods(AM0051Period):
        hours = _pair_hours(given, period)
        of_period = {period.column_of(name): hours for name in period.needed_channels}
        # The meter is needed only where the log has no figure either.
        of_period[ACID] = hours & ~given.hourly.has_production
        for column, mask in of_period.items():
            needs[column] = needs[column] | mask if column in needs else mask
    return needs


def worst_case(given: StepInputs[CreditedPlant], doubted: pd.Series) -> Change:
    """Nothing was destroyed, and no N2O reached the stack in an hour of an NDF window."""
    emissions = given.table(PERIOD_EMISSIONS)
    earning = emissions.rule.isin([which.PROCEDURE_A.name, which.PROCEDURE_B.name])
    counted = doubted & earning.reindex(doubted.index, fill_value=False)
    edits = {
        HOURLY: partial(_with_dropped_hours_unabated, given, doubted & ~counted),
        PERIOD_EMISSIONS.name: partial(_with_project_as_baseline, counted),
    }
    return Change(edits=edits)


def _with_project_as_baseline(doubted: pd.Series, emissions: pd.DataFrame) -> pd.DataFrame:
    project_t = emissions.project_t_n2o.mask(doubted.reindex(emissions.index), emissions.baseline_t_n2o)
    return emissions.assign(project_t_n2o=project_t)


def _with_dropped_hours_unabated(
    given: StepInputs[CreditedPlant], dropped: pd.Series, hourly: pd.DataFrame
) -> pd.DataFrame:
    """A dropped hour already earns nothing, but measured with a failed catalyst it would have cost credits.

    So it gets usual values where it has none, and as much N2O after the secondary catalyst as before it.
    """
    hourly = hourly.copy()
    for period in given.plant.periods(AM0051Period):
        of_pairs = _pair_hours(given, period)
        hours = dropped & of_pairs
        secondary = period.column_of(N2O_SECONDARY)
        # Where the catalyst is measured to work, dropping the hour only costs the plant.
        is_seen_to_work = hourly[secondary] < hourly[N2O_PRIMARY][of_pairs].median() / 2
        hours &= ~is_seen_to_work
        for name in period.needed_channels:
            if name != N2O_SECONDARY:
                hourly[name] = hourly[name].mask(hours & hourly[name].isna(), hourly[name][of_pairs].median())
        hourly[secondary] = hourly[secondary].mask(hours & hourly[secondary].isna(), hourly[N2O_PRIMARY])
        unknown = hours & ~hourly.has_production
        usual_t = hourly.production_t[of_pairs & hourly.has_production].median()
        hourly["production_t"] = hourly.production_t.mask(unknown, usual_t).fillna(0.0)
        hourly["has_production"] |= unknown

    in_windows = _ndf_hours(given)
    hours = dropped & in_windows
    for name in (N2O_PRIMARY, *OPERATING_PARAMETERS):
        hourly[name] = hourly[name].mask(hours & hourly[name].isna(), hourly[name][in_windows].median())
    hourly[N2O_FOR_NDF] = hourly[N2O_FOR_NDF].mask(hours, 0.0)
    return hourly


def covering(plant: CreditedPlant, hourly: pd.DataFrame) -> Covering | None:
    """An hour needs a project campaign and a secondary one. An NDF window needs neither."""
    windows = config.ndf_windows(plant)
    gaps: list[Span] = []
    for period in plant.periods(AM0051Period):
        taken = [campaign.span(plant.clock) for campaign in period.secondary_campaigns]
        of_period = running_gaps([period.span(plant.clock)], taken + windows, hourly)
        widened = tuple(_widened(plant, campaign, of_period) for campaign in period.secondary_campaigns)
        plant = plant.with_period(period, secondary_campaigns=widened)
        gaps += of_period
    spans = [period.span(plant.clock) for period in plant.periods(AM0051Period)]
    by_primary = covered_by_campaigns(plant, hourly, spans, role="project", aside=windows)
    if not gaps:
        return by_primary
    hours = inside(gaps, hourly) & hourly.operating
    if by_primary is None:
        return Covering(hours, [plant])
    return Covering(hours | by_primary.hours, by_primary.plants)


def _widened(plant: CreditedPlant, campaign: SecondaryCampaign, gaps: list[Span]) -> SecondaryCampaign:
    """A gap after a campaign is added to it, and so is one between its NDF window and its start."""
    span = campaign.span(plant.clock)
    update = {}
    for gap in gaps:
        if gap.start == span.end:
            update["end"] = gap.end
        elif gap.end == span.start:
            update["start"] = gap.start
    return changed(campaign, **update)


def doubts(given: StepInputs[CreditedPlant]) -> Iterator[Doubt]:
    measured = _ndf_hours(given) & which.has_both_concentrations(given.hourly)
    yield from campaign_doubts.unmeasured_parameters(given, NAME, measured, partial(_as_in_range, given))
    yield from _procedure_b(given)
    yield from _without_reactor_flow(given)
    yield from _pairs_that_count_nothing(given)
    yield from _doubtful_windows(given)


def _as_in_range(given: StepInputs[CreditedPlant], doubted: pd.Series, bounds: Bounds) -> Change:
    """The missing parameters get usual values. The ranges stay as they are, also if these hours are of history."""
    filled = {}
    for name, (low, high) in bounds.items():
        values = given.hourly[name]
        in_range = values[values.between(low, high)]
        filled[name] = values.mask(doubted & values.isna(), in_range.median() if len(in_range) else high)
    edits = {
        HOURLY: instead(given.hourly.assign(**filled)),
        PERMITTED_RANGES.name: instead(given.table(PERMITTED_RANGES)),
    }
    return Change(edits=edits)


def _procedure_b(given: StepInputs[CreditedPlant]) -> Iterator[Doubt]:
    """A pair's hours under procedure B are taken together, since noise puts half of them above any mean."""
    emissions = given.table(PERIOD_EMISSIONS)
    measured_share = pd.Series(float("nan"), emissions.index)
    names = []
    for period in given.plant.periods(AM0051Period):
        in_period = inside([period.span(given.plant.clock)], emissions)
        for name, factors in rows_of_period(given.table(PAIR_FACTORS), period).items():
            hours = in_period & (emissions.campaign == name) & (emissions.rule == which.PROCEDURE_B.name)
            after_primary_t = emissions.after_primary_t[hours].sum()
            after_secondary_t = emissions.after_secondary_t[hours].sum()
            if after_secondary_t > factors["not_destroyed"] * after_primary_t * (1 + 1e-9):
                share = equations.share_not_destroyed(after_secondary_t, after_primary_t) if after_primary_t else 1.0
                measured_share[hours] = share
                names.append(f"{name} ({share:.4f} against {factors['not_destroyed']:.4f})")
    if names:
        message = f"{{n}} hours under procedure B together measured a worse Q_SC / Q_PC than DE: {', '.join(names)}."
        project_t = (emissions.baseline_t_n2o * measured_share).fillna(emissions.project_t_n2o)
        change = Change(edits={PERIOD_EMISSIONS.name: lambda table: table.assign(project_t_n2o=project_t)})
        yield Doubt(FINDINGS["procedure_b_understates"], message, measured_share.notna(), changes=[change])


def _without_reactor_flow(given: StepInputs[CreditedPlant]) -> Iterator[Doubt]:
    """An ammonia ratio of zero gives no calculated flow. Such an hour still earns, under procedure B."""
    emissions = given.table(PERIOD_EMISSIONS)
    hours = (emissions.rule == which.PROCEDURE_B.name) & emissions.after_primary_t.isna()
    if hours.any():
        message = "{n} hours under procedure B have no reactor flow, so no mass shows that N2O was destroyed in them."
        change = Change(edits={PERIOD_EMISSIONS.name: partial(_with_project_as_baseline, hours)})
        yield Doubt(FINDINGS["procedure_b_understates"], message, hours, changes=[change])


def _pairs_that_count_nothing(given: StepInputs[CreditedPlant]) -> Iterator[Doubt]:
    """A pair with no NDF or no hour in range counts for nothing. As measured it would earn credits, or cost them."""
    emissions = given.table(PERIOD_EMISSIONS)
    dropped = emissions.rule.isin([which.NO_NDF.name, which.NO_HOURS_IN_RANGE.name])
    if not dropped.any():
        return
    clock = given.plant.clock
    ndf = equations.applied_decomposition_factor([1.0, *given.table(DECOMPOSITION_FACTORS).measured])
    for period in given.plant.periods(AM0051Period):
        uncertainty = period.uncertainty_pct
        project_t = equations.project_a_t(
            emissions.after_secondary_t, uncertainty.reactor_flow, uncertainty.n2o_secondary
        )
        excess_t = (project_t - equations.baseline_a_t(emissions.after_primary_t, ndf)).fillna(0.0)
        without_ndf: dict[SecondaryCampaign, pd.Series] = {}
        for pair in config.pairs(given.plant, period):
            hours = dropped & (excess_t != 0) & inside([pair.span & period.span(clock)], emissions)
            if excess_t[hours].sum() > 0:
                message = f"{{n}} hours of {pair.name} count for nothing, but measured more than their baseline."
                yield Doubt(FINDINGS["uncounted_hours_emit"], message, hours, changes=[_as_measured(excess_t, hours)])
            elif (emissions.rule[hours] == which.NO_NDF.name).any():
                without_ndf[pair.secondary] = hours | without_ndf.get(pair.secondary, False)
            elif hours.any():
                operating = pair.span.of(given.hourly).operating
                changes = [_as_measured(excess_t, hours)]
                yield Doubt(
                    FINDINGS["no_hours_in_range"], _no_hours_text(pair), operating, is_loss=True, changes=changes
                )
        for campaign, hours in without_ndf.items():
            message = _short_window_text(given, campaign)
            changes = [_as_measured(excess_t, hours)]
            yield Doubt(
                FINDINGS["ndf_not_measured"], message, campaign.ndf_window(clock), is_loss=True, changes=changes
            )


def _as_measured(excess_t: pd.Series, hours: pd.Series) -> Change:
    """`excess_t` is each hour's project emissions less its baseline."""

    def edit(emissions: pd.DataFrame) -> pd.DataFrame:
        return emissions.assign(project_t_n2o=emissions.project_t_n2o + excess_t.where(hours, 0.0))

    return Change(edits={PERIOD_EMISSIONS.name: edit})


def _short_window_text(given: StepInputs[CreditedPlant], campaign: SecondaryCampaign) -> str:
    bounds = bounds_of(given.table(PERMITTED_RANGES), NAME)
    usable_hours = which.ndf_sample(campaign.ndf_window(given.plant.clock).of(given.hourly), bounds).sum()
    return (
        f"The NDF window of {campaign.id} has {counted(usable_hours, 'usable hour')}, so that catalyst earns nothing."
    )


def _no_hours_text(pair: config.Pair) -> str:
    return f"None of the {{n}} operating hours of {pair.name} counts and is in range, so they earn nothing."


def _doubtful_windows(given: StepInputs[CreditedPlant]) -> Iterator[Doubt]:
    """The hours of an NDF window count for nothing, so the months of a failed catalyst could hide in one."""
    plant = given.plant
    clock = plant.clock
    stops = campaign_doubts.Stops(given.hourly)
    for period in plant.periods(AM0051Period):
        campaigns = config.secondary_campaigns(plant, period)
        for index, (earlier, campaign) in enumerate(pairwise(campaigns)):
            window = campaign.ndf_window(clock)
            run = window & delivered(given.hourly)
            if run.of(given.hourly.operating).sum() > LONGEST_NDF_WINDOW_H:
                message = f"The NDF window of {campaign.id} lasts {(run.end - run.start).days} days, and one is enough."
            elif not stops.is_near(earlier.span(clock).end):
                message = f"A catalyst is taken out in a stop, but the plant runs on where {earlier.id} ends."
            else:
                continue
            stays_in = changed(earlier, end=campaign.end)
            changes = [
                plant.with_period(period, secondary_campaigns=(*campaigns[:index], stays_in, *campaigns[index + 2 :]))
            ]
            until_next = changed(earlier, end=clock.start(campaign.start))
            changes.append(plant.with_period(period, secondary_campaigns=replaced(campaigns, index, until_next)))
            yield Doubt(
                FINDINGS["ndf_window_doubtful"], message, window, changes=[Change(plant=other) for other in changes]
            )


def warn_of_ndfs(given: StepInputs[CreditedPlant]) -> None:
    clock = given.plant.clock
    for period in given.plant.periods(AM0051Period):
        measured = rows_of_period(given.table(DECOMPOSITION_FACTORS), period)
        for campaign in period.secondary_campaigns:
            window = campaign.ndf_window(clock)
            is_due = window.start < delivered(given.hourly).end
            if is_due and campaign.id not in measured:
                given.trace.flag(FINDINGS["ndf_not_measured"], _short_window_text(given, campaign), window)

        zeros = [key for key, value in period.uncertainty_pct if not value]
        if zeros:
            message = f"The AM0051 period from {period.start} has an uncertainty of zero for {', '.join(zeros)}."
            given.trace.flag(SHARED_FINDINGS["zero_uncertainty"], message, period.span(clock))


def warn_of_pairs(given: StepInputs[CreditedPlant]) -> None:
    plant = given.plant
    for period in plant.periods(AM0051Period):
        with_ndf = rows_of_period(given.table(DECOMPOSITION_FACTORS), period)
        with_factors = rows_of_period(given.table(PAIR_FACTORS), period)
        for pair in config.pairs(plant, period):
            if pair.secondary.id not in with_ndf:
                continue
            if pair.name not in with_factors:
                given.trace.flag(
                    FINDINGS["no_hours_in_range"], _no_hours_text(pair), pair.span.of(given.hourly).operating
                )
            elif not config.has_historical_catalyst(plant, pair.primary):
                campaign = pair.primary
                message = (
                    f"Campaign {campaign.id} has a gauze specification that history lacks, so procedure B applies."
                )
                given.trace.flag(SHARED_FINDINGS["gauze_composition_changed"], message, campaign.span(plant.clock))
