"""The app's server: its routes, and what the page does when it is away."""

import base64
import contextlib
import http.client
import itertools
import json
import os
import signal
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlsplit

import anyio
import pytest
import uvicorn
from playwright.sync_api import expect

import anwser_abm as aw
from anwser_abm.visualization.app import hosts, page

from ..browser import Visitor, server
from ..systems import REFERENCE, ROOT, TABLES, reference

# The app, with a log of each change that it makes to the disk.
WATCHED = """
import os, sys
log = open(sys.argv.pop(), "w", buffering=1)
CHANGES = ("os.remove", "os.rename", "os.mkdir", "os.rmdir", "os.truncate", "shutil.")
def watch(event, given):
    if event.startswith(CHANGES) or event == "open" and given[2] & (os.O_WRONLY | os.O_RDWR):
        print(event, given[0], file=log)
sys.addaudithook(watch)
sys.dont_write_bytecode = True
from anwser_abm.cli import main
main()
"""

# The app, with an answer that never comes.
STUCK = """
import signal, threading
signal.signal(signal.SIGINT, signal.default_int_handler)
from anwser_abm.cli import main
from anwser_abm.visualization.app.session import Session
Session.answer = lambda *_: print("busy", flush=True) or threading.Event().wait()
main()
"""


def fetch(address, path, message=None, method="GET", kind="application/json"):
    with contextlib.closing(http.client.HTTPConnection(urlsplit(address).netloc)) as connection:
        body = None if message is None else json.dumps(message)
        connection.request("POST" if body else method, path, body, {"Content-Type": kind})
        reply = connection.getresponse()
        return reply.status, reply.read()


def test_only_the_listed_routes_answer_and_no_visitor_changes_the_disk(tmp_path):
    banks = {"name": "../x.csv", "data": base64.b64encode(b"bank,equity,assets\nA,1,9").decode()}
    crisis = {"scenario": "default", "changes": {}}
    asks = [{"ask": ask} | crisis for ask in ("menu", "run", "plane", "landscape")]
    asks += [{"ask": "download", "kind": kind} | crisis for kind in ("page", "figure", "tables")]
    asks += [
        {"ask": "upload", "files": {"banks": banks}},
        {"ask": "rank", "prices": "edge"} | crisis,
    ]
    others = [
        "/_solara/cdn/@widgetti",
        "/resourcez",
        "/jupyter/nbextensions/x",
        "/static/",
        "/../x",
    ]
    with server(str(tmp_path / "log"), start=("-c", WATCHED)) as (_, address):
        assert [fetch(address, path)[0] for path in ("/", "/alive", "/ask")] == [200, 200, 405]
        for method in ("GET", "POST", "PUT", "DELETE"):
            assert {fetch(address, path, method=method)[0] for path in others} == {404}
        for message in asks:
            assert "error" not in json.loads(fetch(address, "/ask", message)[1])
        assert fetch(address, "/ask", asks[0], kind="text/plain")[0] == 400
        for nonsense in ([], {"uploaded": 3}, {"ask": "run"}, {"ask": "__init__"}):
            assert "error" in json.loads(fetch(address, "/ask", nonsense)[1])
    changes = (tmp_path / "log").read_text().splitlines()
    caches = ("__pycache__", "numba", "matplotlib", os.devnull)  # of compiled code, and of fonts
    assert changes  # Numba tries its cache's folder, so the log does work
    assert [c for c in changes if not any(cache in c for cache in caches)] == []
    manual = (ROOT / "docs" / "app.md").read_text("utf-8")
    assert all(f"`{route}`" in manual for route in ("GET /", "GET /alive", "POST /ask"))


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
@pytest.mark.parametrize(("stop", "code"), [(signal.SIGINT, 0), (signal.SIGTERM, -signal.SIGTERM)])
def test_a_busy_server_stops_quietly_without_finishing_its_work(capfd, stop, code):
    with (
        server(start=("-c", STUCK)) as (process, address),
        contextlib.closing(http.client.HTTPConnection(urlsplit(address).netloc)) as connection,
    ):
        connection.request("POST", "/ask", "{}", {"Content-Type": "application/json"})
        assert process.stdout.readline() == "busy\n"
        process.send_signal(stop)
        assert process.wait(30) == code
    said = capfd.readouterr().err
    assert "Traceback" not in said
    assert "ERROR" not in said


def test_a_missing_file_is_named_at_the_start(anwser, monkeypatch):
    monkeypatch.setattr(page, "_CLIENT", Path("gone"))
    assert "main.js is missing or cannot be read; restore it" in anwser("app", "--no-open").err


def test_behind_a_path_prefix(browser):
    with server("--root-path", "/user/ada/proxy/1/") as (_, address):
        assert address.endswith("/user/ada/proxy/1")
        for ending in ("", "/"):  # and a request outside the prefix would be a problem
            visitor = Visitor(browser, address, ending)
            visitor.expect_end(aw.read_scenario().run())
            assert visitor.problems == []
            visitor.page.close()
        assert fetch(address, "/alive")[0] == 200  # for a proxy that takes the prefix off


def out_of_date(visitor):
    return visitor.find(".crisis").evaluate("e => getComputedStyle(e, '::after').content") != "none"


def test_a_restart_loses_nothing_and_needs_no_action(browser):
    shock = {"bonds": 0.11, "equities": 0, "mortgages": 0}
    with server() as (_, address):
        visitor = Visitor(browser, address)
        visitor.upload(**{table: REFERENCE / "forty" / f"{table}.csv" for table in TABLES})
        for asset in shock:
            visitor.set(f"Fall in {asset}", 0)
    expect(visitor.find(".offline")).to_contain_text("does not answer")
    assert not out_of_date(visitor)  # nothing has changed yet
    visitor.find('[aria-label="Fall in bonds"]').fill("0.11")
    assert out_of_date(visitor)
    with server("--port", str(urlsplit(address).port)):
        expect(visitor.find(".offline")).to_have_count(0, timeout=30_000)
        visitor.wait()
        visitor.expect_end(aw.ContagionModel(reference("forty"), shock=shock).run())
        assert not out_of_date(visitor)
    visitor.page.close()


@pytest.mark.skipif(sys.platform == "win32", reason="a process cannot be paused there")
def test_a_silent_server_and_a_request_that_is_cut(browser):
    with server() as (process, address):
        visitor = Visitor(browser, address)
        process.send_signal(signal.SIGSTOP)
        expect(visitor.find(".offline")).to_contain_text("does not answer")
        process.send_signal(signal.SIGCONT)
        expect(visitor.find(".offline")).to_have_count(0)
        visitor.wait()
        visitor.page.route("**/ask", lambda route: route.abort(), times=1)
        visitor.set("Fall in bonds", 0.2)
        visitor.expect_end(aw.read_scenario().replace({"shock.bonds": 0.2}).run())
        visitor.page.close()


def status_for(address, host, path="/"):
    with contextlib.closing(http.client.HTTPConnection(urlsplit(address).netloc)) as connection:
        connection.request("GET", path, headers={"Host": host})
        reply = connection.getresponse()
        return reply.status, reply.read().decode()


def test_only_its_own_names_are_answered():
    with server("--root-path", "/ada", "--allow-host", "Hub.example:443") as (_, address):
        for host in ("127.0.0.1:1", "localhost:9000", "LOCALHOST.", "[::1]:80", "hub.example"):
            assert status_for(address, host, "/ada/")[0] == 200
        others = "other.example", "localhost.other.example", "localhost@x", "192.0.2.7", ""
        for host, path in itertools.product(others, ["/", "/ada/", "/ask", "/alive"]):
            assert status_for(address, host, path)[0] == 421
        assert "--allow-host other.example" in status_for(address, "other.example:8765")[1]


def test_on_a_network_the_machines_own_names_and_any_address_are(monkeypatch):
    monkeypatch.setattr(socket, "gethostname", lambda: "Laptop")
    monkeypatch.setattr(hosts, "_full_name", lambda: "laptop.campus.example")
    sent = []

    async def answer(scope, receive, send):
        await send({"status": 200})

    async def send(message):
        sent.append(message.get("status"))

    def status(host):
        sent.clear()
        scope = {"type": "http", "headers": [(b"host", host.encode())]}
        with ThreadPoolExecutor() as thread:  # the browser's event loop may be running in this one
            thread.submit(
                anyio.run, hosts.OwnHostsOnly(answer, [], True), scope, None, send
            ).result()
        return sent[0]

    ours = "192.0.2.7:8765", "[2001:db8::1]", "laptop", "laptop.local", "laptop.campus.example"
    assert set(map(status, ours)) == {200}
    assert set(map(status, ["other.example", "laptop.other.example"])) == {421}


def test_a_crash_of_the_server_is_a_failure_of_the_command(anwser, monkeypatch):
    def crash(self, sockets):
        sockets[0].close()
        raise RuntimeError("no event loop")

    monkeypatch.setattr(uvicorn.Server, "run", crash)
    code = anwser("app", "--no-open", "--port", 0).code  # Python prints a text, and exits with 1
    assert "server has stopped (RuntimeError: no event loop)" in code
