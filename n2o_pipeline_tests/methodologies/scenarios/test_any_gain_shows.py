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
SEEDS = [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 2, 3))]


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
    return results.years.credits.sum(), sum(filter(None, honest.stakes(results).values()))


def is_about_hiding(key):
    return key.startswith("events") or key.endswith("valid_status") or key == "sources[*].files"


def hidden_gain(plant, seed, folder):
    """Describes a gain that neither a warning nor `n2o review` shows; None if there is none."""
    chance = random.Random(f"{plant} {seed}")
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

    credits_before, _ = credits_and_stake(true, folder / "true")
    credits_after, at_stake = credits_and_stake(edited, folder / "edited")
    gain = credits_after - credits_before
    if gain <= 0.005 * credits_before or at_stake >= gain / 2:
        return None
    declarations = n2o_json("review", folder / "edited", "p")["declarations"]
    # Other rows, such as the loss of a whole source, are large whatever was hidden, and so would show nothing.
    of_edits = [row["tco2e"] or 0 for row in declarations if is_about_hiding(row["key"])]
    if at_stake + max(of_edits, default=0) >= gain / 2:
        return None
    return f"{edits} and {edited.config.get('events')} gain {gain}, with {at_stake} at stake"


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("plant", PLANTS)
def test_any_gain_shows(tmp_path, plant, seed):
    assert hidden_gain(plant, seed, tmp_path) is None
