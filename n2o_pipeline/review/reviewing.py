"""Reviews a plant as its input folder has it now, or as a stored version had it."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from n2o_pipeline.core.findings import FindingJson
from n2o_pipeline.extracts.cache import ReadCache
from n2o_pipeline.methodologies.installed import methodologies_of
from n2o_pipeline.pipeline.calculation import Calculation, InMemoryCache
from n2o_pipeline.pipeline.inputs import PlantInputs
from n2o_pipeline.pipeline.outcome import outcome_of
from n2o_pipeline.pipeline.pricing import Calculated
from n2o_pipeline.pipeline.results import StepResult, figures_of, tables_of
from n2o_pipeline.review.pricing import Price, all_credits, emission_prices_of, prices_of


@dataclass(frozen=True)
class RegimeReview:
    """What one regime's reported emissions rest on, over all years."""

    name: str
    co2e_t: int
    prices: list[Price]


@dataclass(frozen=True)
class Review:
    is_blocked: bool
    credits: int
    findings: list[FindingJson]
    prices: list[Price]
    """In credits."""
    regimes: tuple[RegimeReview, ...] = ()

    def findings_of(self, severity: str) -> list[FindingJson]:
        return [finding for finding in self.findings if finding["severity"] == severity]


def review_of(
    inputs: PlantInputs,
    known: Iterable[StepResult] = (),
    credits_of: Callable[[Calculated], int] = all_credits,
) -> Review:
    """Of `known`, only results of today's code are used, so that nothing but an alternative differs in a price."""
    with _with_passing_cache(inputs) as inputs:
        results = Calculation(inputs, InMemoryCache(known)).results()
        outcome = outcome_of(results, inputs)
        if outcome["status"] == "blocked":
            return Review(is_blocked=True, credits=0, findings=outcome["findings"], prices=[])
        now = Calculated(inputs.plant, inputs.regulations, tables_of(results.values()), figures_of(results.values()))
        is_credited = bool(inputs.plant.crediting_periods)
        regimes = []
        for methodology in methodologies_of(inputs.plant):
            if methodology.reporting:
                co2e_t = sum(row["co2e_t"] for row in outcome["emissions"] if row["regime"] == methodology.name)
                regimes.append(RegimeReview(methodology.name, co2e_t, emission_prices_of(inputs, now, methodology)))
        return Review(
            is_blocked=False,
            credits=credits_of(now) if is_credited else 0,
            findings=outcome["findings"],
            prices=prices_of(inputs, now, credits_of) if is_credited else [],
            regimes=tuple(regimes),
        )


@contextmanager
def _with_passing_cache(inputs: PlantInputs) -> Iterator[PlantInputs]:
    """An alternative that reads one source differently then parses only that source's files again."""
    with TemporaryDirectory(prefix="n2o-review-") as folder:
        yield replace(inputs, cache=ReadCache(Path(folder)))
