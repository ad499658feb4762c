"""Guesses what the words in a log's cells mean."""

import re
from dataclasses import dataclass

from n2o_pipeline.core import channels
from n2o_pipeline.drafting import log_words as called
from n2o_pipeline.drafting.words import spaced
from n2o_pipeline.plant.records import NO_RECORD


@dataclass(frozen=True)
class Meaning:
    value: str | dict[str, str]
    may_gain: bool
    """If it is wrong, the plant could earn too much. So it is only suggested, and the user writes it in."""


def _says(pattern: str, word: str) -> bool:
    return bool(re.search(pattern, spaced(word)))


def event_meaning(word: str) -> Meaning | None:
    """Any event takes some hours' readings out of the count, and those may be the worst."""
    is_out_of_order = _says(called.OUT_OF_ORDER, word)
    instruments = {channels.N2O: called.ANALYSER, channels.STACK_FLOW: called.FLOW_METER}
    named = [channel for channel, pattern in instruments.items() if _says(pattern, word)]
    if len(named) == 1 and is_out_of_order:
        return Meaning({"kind": "ams_fault", "channels": named[0]}, may_gain=True)
    if is_out_of_order and (named or _says(called.MEASURING_SYSTEM, word)):
        return Meaning("ams_fault", may_gain=True)
    if named:
        return None
    if _says(called.BYPASS, word) or (is_out_of_order and _says(called.ABATEMENT, word)):
        return Meaning("abatement_off", may_gain=True)
    if _says(called.SHUTDOWN, word):
        return Meaning("shutdown", may_gain=True)
    return Meaning(NO_RECORD, may_gain=True) if _says(called.NO_EVENT, word) else None


def verdict_meaning(word: str) -> Meaning | None:
    if _says(called.FAILED, word):
        return Meaning("fail", may_gain=False)
    return Meaning("pass", may_gain=True) if _says(f"{called.PASSED}|{called.YES}", word) else None


def adjusted_meaning(word: str) -> Meaning | None:
    if _says(called.NO, word):
        return Meaning("no", may_gain=False)
    return Meaning("yes", may_gain=False) if _says(called.YES, word) else None
