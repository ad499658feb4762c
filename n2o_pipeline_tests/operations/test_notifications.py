"""Notifications, against sockets of the test's own on loopback."""

import socketserver
import threading
from contextlib import contextmanager

import pytest

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.operations import notifications
from n2o_pipeline.operations.workspace import PlantRun, Workspace
from n2o_pipeline.store.home import Home
from n2o_pipeline.store.store import Store
from n2o_pipeline_tests.support.commands import n2o, published
from n2o_pipeline_tests.support.plants import N2O, acm0019
from n2o_pipeline_tests.support.processes import webhook_receiver


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@contextmanager
def serving(server):
    with server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def mail_server(mails):
    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            self.wfile.write(b"220 ready\r\n")
            for line in self.rfile:
                if line.upper().startswith(b"DATA"):
                    self.wfile.write(b"354 go on\r\n")
                    mails.append(b"".join(iter(self.rfile.readline, b".\r\n")).decode())
                self.wfile.write(b"250 ok\r\n")

    return socketserver.TCPServer(("127.0.0.1", 0), Handler)


def test_an_overdue_restated_or_blocked_plant_is_told_of_once(inputs, home, monkeypatch):
    case = acm0019()
    published(case.write(inputs), home)
    store = Store(Home.at(home))

    def new_titles():
        messages.clear()
        assert notifications.send(store.home, notifications.plant_notices(store, "p")) == []
        return [message["title"].removeprefix("n2o-pipeline: ") for message in messages]

    def block():
        PlantRun(Workspace(inputs, store.home), "p").record_unusable(InputError("p/plant.yaml", "broken", "Mend it."))

    with webhook_receiver() as (address, messages):
        monkeypatch.setenv("N2O_NOTIFY", address)
        assert new_titles() == []

        n2o("seal", "p", "--from", "2021-01-01", "--to", "2021-01-04")
        published(case.level(N2O, 200).write(inputs), home)
        assert new_titles() == ["p has a restated period"]
        assert "sealed with 1,335 credits and now has 1,081" in messages[0]["message"]

        case.period["end"] = "2021-03-31"
        published(case.write(inputs), home)
        assert new_titles() == ["p is overdue"]

        block()
        assert new_titles() == ["p is blocked"]
        block()
        assert new_titles() == []
        published(inputs, home)
        block()
        assert new_titles() == ["p is blocked"]


def test_an_e_mail_that_cannot_be_sent_is_sent_later_and_no_other_address_is_told_twice(home, monkeypatch):
    notice = notifications.Notification("an event", "p is blocked", "Mend it.")
    mails = []
    server = mail_server(mails)
    mail_address = "mailto://127.0.0.1:{port}?smtp=127.0.0.1&from=n2o@example.org&to=duty@example.org"
    with webhook_receiver() as (address, messages):
        monkeypatch.setenv("N2O_NOTIFY", f"{address} nonsense://user:s3cret@127.0.0.1")
        assert notifications.send(Home.at(home), [notice]) == [
            "Address 2 of N2O_NOTIFY could not be told that p is blocked."
        ]
        monkeypatch.setenv("N2O_NOTIFY", f"{address} {mail_address.format(port=server.server_address[1])}")
        with serving(server):
            assert notifications.send(Home.at(home), [notice]) == []
    assert len(messages) == 1
    assert len(mails) == 1
    assert "To: duty@example.org" in mails[0]


def test_n2o_run_notifies_only_if_asked_to(inputs, home, monkeypatch):
    (inputs / "p").mkdir(parents=True)
    (inputs / "p/plant.yaml").write_text("timezone: [")
    with webhook_receiver() as (address, messages):
        n2o("run", inputs, code=2)
        assert not (home / "notified.json").exists()
        monkeypatch.setenv("N2O_NOTIFY", address)
        n2o("run", inputs, code=2)
        n2o("run", inputs, code=2)
    assert [message["title"] for message in messages] == ["n2o-pipeline: p is blocked"]


def test_a_refused_notice_holds_back_no_other_and_is_tried_again(home, monkeypatch):
    notices = [notifications.Notification(name, f"{name} is blocked", "Mend it.") for name in "abc"]
    refused = ["a is", "b is"]
    with webhook_receiver(lambda message: any(text in message["title"] for text in refused)) as (address, messages):
        monkeypatch.setenv("N2O_NOTIFY", address)
        assert notifications.send(Home.at(home), notices) == [
            "Address 1 of N2O_NOTIFY could not be told that a is blocked, nor of 1 other event."
        ]
        refused.clear()
        assert notifications.send(Home.at(home), notices) == []
    assert [message["title"] for message in messages] == [f"n2o-pipeline: {name} is blocked" for name in "cab"]


@pytest.mark.parametrize(("receiver_s_limit", "least_signs"), [(32_768, 32_000), (2_000, 500)])
def test_a_long_notice_is_cut_to_fit(home, monkeypatch, receiver_s_limit, least_signs):
    """Apprise knows the first limit, and not the second."""
    notice = notifications.Notification("an event", "p is blocked", "Mend it. " * 5_000)
    with webhook_receiver(lambda message: len(message["message"]) > receiver_s_limit) as (address, messages):
        monkeypatch.setenv("N2O_NOTIFY", address)
        assert notifications.send(Home.at(home), [notice]) == []
    (message,) = messages
    assert len(message["message"]) >= least_signs
    assert message["message"].endswith("`n2o status` has more.")
