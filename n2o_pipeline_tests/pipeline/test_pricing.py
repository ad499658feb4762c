"""The one pricer of scenarios."""

from functools import partial

import pytest

from n2o_pipeline.methodologies.scenario import Change, Scenario
from n2o_pipeline.pipeline.pricing import EARNED_CREDITS, Calculated, Pricer, Stake, recalculated
from n2o_pipeline.pipeline.results import figures_of, tables_of
from n2o_pipeline.pipeline.steps import steps_for_credits
from n2o_pipeline_tests.support.plants import am0034
from n2o_pipeline_tests.support.priced import tonnes

NOW = {2012: 100, 2013: 50}
LESS = Change("less", regulations=("less",))
MORE = Change("more", regulations=("more",))
BY_NAME = {"": NOW, "less": {2012: 70, 2013: 50}, "more": {2012: 100, 2013: 60}}


def pricer_of(is_earned, calculated=None):
    """Each change gives the years of its name."""

    def calculate(change):
        if calculated is not None:
            calculated.append(change.name)
        return BY_NAME[change.name]

    return Pricer(Stake(dict, is_earned), calculate)


@pytest.mark.parametrize(("is_earned", "worst", "by_year"), [(True, LESS, {2012: 30}), (False, MORE, {2013: 10})])
def test_the_worst_change_gives_fewer_credits_but_more_emissions(is_earned, worst, by_year):
    price = pricer_of(is_earned).price(Scenario(changes=[MORE, LESS]))
    assert (price.change, price.by_year) == (worst, by_year)


@pytest.mark.parametrize("is_earned", [True, False])
def test_a_change_that_blocks_puts_everything_at_stake(is_earned):
    price = pricer_of(is_earned).price(Scenario(changes=[LESS, Change(blocks=True)]))
    assert (price.blocks, price.tco2e) == (True, 150)


def test_opposites_are_calculated_only_if_no_change_costs_anything_and_no_change_twice():
    calculated = []
    pricer = pricer_of(True, calculated)
    assert pricer.price(Scenario(changes=[LESS], opposites=[MORE])).tco2e == 30
    assert calculated == ["", "less"]
    assert pricer.price(Scenario(changes=[MORE], opposites=[LESS.named("less, by another name")])).tco2e == 30
    assert calculated == ["", "less", "more"]


def test_an_edit_holds_when_a_further_change_makes_its_table_anew(calculate):
    """The project makes 2,400 t, so a baseline that is 1 kg/t lower costs 2.4 t N2O, at a GWP of 310."""
    calculation = calculate(am0034()).calculation
    results = calculation.results().values()
    now = Calculated(calculation.inputs.plant, (), tables_of(results), figures_of(results))
    lower = {"campaign_factors": lambda table: table.assign(ef_bl_kg_per_t=table.ef_bl_kg_per_t - 1)}
    change = Change(
        edits=lower, further=(lambda _given: Change(edits={"validated_hourly": lambda table: table.copy()}),)
    )
    pricer = Pricer(EARNED_CREDITS, partial(recalculated, now, steps_for_credits))
    assert pricer.price(Scenario(changes=[change])).tco2e == tonnes(2.4 * 310)
