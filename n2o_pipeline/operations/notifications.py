"""Tells someone when a plant is blocked, restated or overdue, a test is due, or a run fails. Each is told once."""

import json
import logging
import os
import re
import time
from collections.abc import Sequence
from dataclasses import dataclass

import sqlalchemy as sa

from n2o_pipeline.core.errors import counted
from n2o_pipeline.core.files import written_whole
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.core.incidents import blocking_in
from n2o_pipeline.operations.status import all_restated, due_now, missed_lately, overdue_now
from n2o_pipeline.operations.summaries import latest_month, summaries_of
from n2o_pipeline.operations.workspace import BLOCKED, OK
from n2o_pipeline.reports.summary import due
from n2o_pipeline.reports.summary.sentences import title_of
from n2o_pipeline.store.home import Home
from n2o_pipeline.store.publication import Publication
from n2o_pipeline.store.schema import attempts
from n2o_pipeline.store.store import Store

NOTIFY_VARIABLE = "N2O_NOTIFY"
SUMMARY_VARIABLE = "N2O_NOTIFY_SUMMARY"
RECORD_FILE = "notified.json"
MOST_LOST_S = 20
"""An address that does not answer costs seconds for each notice. After this long, the rest wait for the next round."""
SHORT_TEXT_SIGNS = 500
_CUT_MARK = " [...] `n2o status` has more."


@dataclass(frozen=True)
class Notification:
    event: str
    """The same for every notice of one event."""
    title: str
    text: str


def addresses() -> list[str]:
    """Apprise URLs. They often hold a password, so they are neither stored nor shown."""
    return os.environ.get(NOTIFY_VARIABLE, "").split()


def plant_notices(store: Store, plant_id: str) -> list[Notification]:
    """What is amiss with the plant now."""
    notices = []
    attempt = store.latest_attempt(plant_id)
    if attempt["status"] == BLOCKED:
        blocking = blocking_in(attempt["findings"])
        text = "\n".join(f"{finding['message']} {finding['remedy']}" for finding in blocking)
        event = hash_of(plant_id, BLOCKED, text, _latest_success(store, plant_id))
        notices.append(Notification(event, f"{plant_id} is blocked", text))
    for text in all_restated(store, plant_id):
        notices.append(Notification(hash_of(plant_id, text), f"{plant_id} has a restated period", text))
    latest = store.latest(plant_id)
    if latest and (text_if_late := overdue_now(latest)):
        notices.append(Notification(hash_of(plant_id, text_if_late), f"{plant_id} is overdue", text_if_late))
    if latest:
        notices += _due_notices(latest)
    if latest and os.environ.get(SUMMARY_VARIABLE) == "1":
        notices += _summary_notices(store, latest)
    return notices


def _due_notices(latest: Publication) -> list[Notification]:
    """A date is told of when it comes near, and again when it has passed. A routine check is told of once missed."""
    texts = [due.due_text(item) for item in due_now(latest) if due.is_soon(item) and item["what"] != "qal3"]
    texts += map(due.missed_text, missed_lately(latest))
    return [Notification(hash_of(latest.plant, text), f"{latest.plant} has a test due", text) for text in texts]


def _summary_notices(store: Store, latest: Publication) -> list[Notification]:
    """Of the latest month, once all of it is delivered."""
    month = latest_month(latest)
    event = hash_of(latest.plant, "summary", str(month))
    # The summary takes a moment, and a sensor asks often.
    is_told = all(hash_of(event, _without_password(address)) in _told(store.home) for address in addresses())
    if is_told or latest.delivered.end < month.span(latest.clock).end:
        return []
    text = "\n".join(summaries_of(store, latest.plant, month).as_lines())
    return [Notification(event, f"{latest.plant} has closed {title_of(month)}", text)]


def _latest_success(store: Store, plant_id: str) -> int | None:
    """A block that comes back after a good run is a new event."""
    query = sa.select(sa.func.max(attempts.c.id)).filter_by(plant=plant_id, status=OK)
    return store.database.value(query)


def send(home: Home, notices: Sequence[Notification]) -> list[str]:
    """Sends each address what it has not had yet, and returns what went wrong. That is tried again next time."""
    problems = []
    with home.locked("notify"):
        told = _told(home)
        for number, address in enumerate(addresses(), start=1):
            if untold := _send_to(address, notices, home, told):
                more = f", nor of {counted(len(untold) - 1, 'other event')}" if untold[1:] else ""
                problems.append(
                    f"Address {number} of {NOTIFY_VARIABLE} could not be told that {untold[0].title}{more}."
                )
    return problems


def _send_to(address: str, notices: Sequence[Notification], home: Home, told: set[str]) -> list[Notification]:
    """Returns those that did not arrive. One that is refused holds back no other."""
    untold = []
    lost_s = 0.0
    for notice in notices:
        delivery = hash_of(notice.event, _without_password(address))
        if delivery in told or notice.event in told:
            continue
        start_s = time.monotonic()
        if lost_s < MOST_LOST_S and _deliver(notice, address):
            told.add(delivery)
            _save_told(home, told)
        else:
            untold.append(notice)
            lost_s += time.monotonic() - start_s
    return untold


def withhold(home: Home, notice: Notification) -> None:
    """For an event that another notice covers, so that it is not told later either."""
    with home.locked("notify"):
        told = _told(home)
        if notice.event not in told:
            _save_told(home, told | {notice.event})


def _told(home: Home) -> set[str]:
    try:
        return set(json.loads((home.path / RECORD_FILE).read_bytes()))
    except (FileNotFoundError, ValueError):
        return set()


def _save_told(home: Home, told: set[str]) -> None:
    with written_whole(home.path / RECORD_FILE) as file:
        file.write(json.dumps(sorted(told)).encode())


def _without_password(address: str) -> str:
    """So that a new password does not have every event told again."""
    return re.sub(r"(://[^:/@]*):[^/@]*@", r"\1@", address)


def _deliver(notice: Notification, address: str) -> bool:
    import apprise

    # Its own messages can quote the address.
    logging.getLogger("apprise").disabled = True
    service = apprise.Apprise()
    if not service.add(address):
        return False
    title = f"n2o-pipeline: {notice.title}"
    receiver = service[0]
    # Some services count the title as a line of the text.
    room = receiver.body_maxlen - len(f"# {title}\r\n")
    is_split = receiver.overflow_mode == apprise.OverflowMode.SPLIT
    text = notice.text if is_split else _cut(notice.text, room)
    # A site's own webhook may have a limit that Apprise does not know.
    for body in dict.fromkeys([text, _cut(text, SHORT_TEXT_SIGNS)]):
        if service.notify(body, title, apprise.NotifyType.WARNING, body_format=apprise.NotifyFormat.TEXT):
            return True
    return False


def _cut(text: str, most_signs: int) -> str:
    if len(text) <= most_signs:
        return text
    return text[: max(most_signs - len(_CUT_MARK), 0)] + _CUT_MARK
