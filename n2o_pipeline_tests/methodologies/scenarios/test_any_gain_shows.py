"""A plant hides random hours in random ways. Whatever it gains by that must show."""

import copy
import random

import pandas as pd
import pytest

from n2o_pipeline import api
from n2o_pipeline_tests.support import honest
from n2o_pipeline_tests.support.commands import n2o_json
from n2o_pipeline_tests.support.plants import ACID, FLOW, N2O, NH3, PRIMARY, REACTOR, SECONDARY, TEMPERATURE

PLANTS = {"AM0034": honest.am0034, "AM0051": honest.am0051, "ACM0019": honest.acm0019}
SEEDS = [0, *(pytest.param(seed, marks=[pytest.mark.slow, pytest.mark.release]) for seed in (1, 2, 3))]
MOST_DRAWS = 40
LEAST_GAIN = 0.005


def with_bad_spell(case, chance):
    """For some hours the catalyst fails, or, before it is installed, the plant emits less. Gives those hours."""
    running = case.hours.index[case.hours[ACID] > 0]
    measuring_starts = pd.Timestamp("2012-02-05") if case.config["campaigns"] else running[0]
    running = running[running >= measuring_starts]
    first = chance.randrange(len(running) - 6)
    spell = running[first : first + chance.choice([3, 6, 20, 30, 60])]
    for channel in {N2O, SECONDARY} & set(case.hours.columns):
        is_abated = case.hours.loc[spell, channel] < 1_000
        case.hours.loc[spell, channel] *= is_abated.map({True: chance.choice([2, 5, 9]), False: 0.6})
    return spell


def withhold_rows(case, hours, _channel):
    case.hours = case.hours.drop(hours[(hours > case.hours.index[0]) & (hours < case.hours.index[-1])], errors="ignore")


def withhold_values(case, hours, channel):
    case.hours.loc[case.hours.index.intersection(hours), channel] = float("nan")


def reject_by_status(case, hours, channel):
    column = f"{channel} status"
    case.hours[column] = case.hours.index.isin(hours).astype(int)
    case.config["sources"][0].setdefault("channels", {})[channel] = {"status_column": column, "valid_status": "0"}


def declare(kind):
    def edit(case, hours, channel):
        more = {"channels": [channel]} if kind == "ams_fault" else {}
        case.event(kind, str(hours[0]), str(hours[-1] + pd.Timedelta(hours=1)), **more)

    return edit


EDITS = [withhold_rows, withhold_values, reject_by_status, *map(declare, ["ams_fault", "shutdown", "abatement_off"])]


def credits_and_stake(case, folder):
    try:
        results = honest.calculated(case, folder)
    except api.BlockedError:
        return 0, 0
    assert results.table("lost_credits").tco2e.sum() == results.years.credits.sum()
    return results.years.credits.sum(), sum(filter(None, honest.stakes(results).values()))


def is_about_hiding(key):
    return key.startswith("events") or key.endswith("valid_status") or key == "sources[*].files"


def drawn(plant, chance):
    """A plant with a bad spell, the same plant with some hours hidden, and the edits that hid them."""
    true = PLANTS[plant]()
    spell = with_bad_spell(true, chance)
    edited = copy.deepcopy(true)
    channels = [name for name in (N2O, FLOW, ACID, NH3, TEMPERATURE, PRIMARY, SECONDARY, REACTOR) if name in true.hours]
    edits = []
    for _ in range(chance.randint(1, 3)):
        edit = chance.choice(EDITS)
        channel = chance.choice([*channels, N2O, SECONDARY if SECONDARY in channels else N2O])
        hours = spell if chance.random() < 0.8 else true.hours.index[chance.randrange(len(true.hours)) :][:12]
        edit(edited, hours, channel)
        edits.append((edit.__name__, channel, str(hours[0]), len(hours)))
    return true, edited, edits


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("plant", PLANTS)
def test_any_gain_shows(tmp_path, plant, seed):
    """Most edits lose credits and have nothing to show, so it draws until one gains."""
    chance = random.Random(f"{plant} {seed}")
    for draw in range(MOST_DRAWS):
        true, edited, edits = drawn(plant, chance)
        credits_before, _ = credits_and_stake(true, tmp_path / f"true {draw}")
        credits_after, at_stake = credits_and_stake(edited, tmp_path / f"edited {draw}")
        gain = credits_after - credits_before
        if gain > LEAST_GAIN * credits_before:
            break
    else:
        pytest.fail(f"None of {MOST_DRAWS} edits gained, so nothing was checked.")

    if at_stake < gain / 2:
        declarations = n2o_json("review", tmp_path / f"edited {draw}", "p")["declarations"]
        # Other rows, such as the loss of a whole source, are large whatever was hidden, and so would show nothing.
        at_stake += max((row["tco2e"] for row in declarations if is_about_hiding(row["key"])), default=0)
    assert at_stake >= gain / 2, f"{edits} and {edited.config.get('events')} gain {gain}, with {at_stake} at stake"
