"""The lab in a real browser with no internet, alone and in JupyterLab."""

import contextlib
import http.server
import os
import re
import socket
import subprocess
import sys
import threading
import urllib.error
import urllib.request
from pathlib import Path

import nbformat
import pytest
import websockets.exceptions
import websockets.sync.client
from playwright.sync_api import expect

import anwser_abm as aw

from ...browser import serving

SLOW = {"timeout": 60_000}
PANEL = """
import solara


@solara.component
def Counter(model):
    count = solara.use_reactive(0)
    solara.Button(f"Pressed {count.value}", lambda: count.set(count.value + 1))
    solara.Text(f"<b>Seen in round {model.round}</b>")


def broken(model):
    return model.nothing


panels += [Counter, broken, lambda model: model.so_far().by_round["failures"].plot()]
"""


@contextlib.contextmanager
def offline(browser, address, link=""):
    page = browser.new_page(viewport={"width": 1500, "height": 1000}, reduced_motion="reduce")
    outside = []
    page.route(
        lambda url: not url.startswith((address, "blob:", "data:")),
        lambda route: outside.append(route.request.url) or route.abort(),
    )
    page.goto(address + link)
    yield page
    page.close()
    assert outside == []


def step_to(page, round):
    page.get_by_role("button", name="Step", exact=True).click(**SLOW)
    expect(page.locator(".anwser-lab .status")).to_contain_text(f"Round {round}", **SLOW)


def edit(old, new):
    text = Path("idea.py").read_text("utf-8")
    assert old in text
    Path("idea.py").write_text(text.replace(old, new), "utf-8")


def status_of(address, path, **headers):
    try:
        return urllib.request.urlopen(
            urllib.request.Request(address + path, headers=headers)
        ).status
    except urllib.error.HTTPError as refusal:
        return refusal.code


def test_an_idea_from_its_first_run_to_its_download(browser, anwser):
    assert "anwser lab --plugin idea.py" in anwser("new", "idea.py").out
    assert "already exists" in anwser("new", "idea.py").err
    with serving("--plugin", "idea.py", name="lab") as address, offline(browser, address) as page:
        status, player = page.locator(".status"), page.frame_locator("iframe")
        for round in range(3):
            step_to(page, round)
        expect(status).to_contain_text("2 failed, against 3 without")
        expect(player.locator(".story h2")).to_have_text(["Round 2"] * 2)
        assert player.get_by_role("button", name="Step").count() == 0
        expect(page.locator(".card.wide")).to_contain_text("write-down")

        page.get_by_role("slider").nth(1).press("Home")  # no aid
        expect(status).to_contain_text("Round 2: 3 failed")
        edit("self.aid * bank.capital", "self.aid + bank.captal")
        expect(page.locator(".messages")).to_contain_text(
            re.compile(r"idea.py, line \d+.*'capital'")
        )
        expect(status).to_contain_text("Round 2: 3 failed")
        edit("self.aid + bank.captal", "self.aid + bank.capital")
        expect(status).to_contain_text(
            "Round 2: 2 failed"
        )  # the aid is back, its slider still at 0
        expect(page.locator(".messages")).to_be_empty()

        edit("panels = [weakest_banks]\n", f"panels = [weakest_banks]\n{PANEL}")
        page.get_by_role("button", name="Pressed 0").click()
        page.get_by_label("Amount").fill("7")
        page.get_by_role("button", name="Apply").click()
        expect(page.locator(".event")).to_contain_text("Round 3: Alder Bank, receive_capital")
        step_to(page, 3)
        expect(page.locator(".card.wide")).to_contain_text("intervention")
        expect(page.get_by_text("<b>Seen in round 3</b>")).to_be_visible()
        expect(page.get_by_role("button", name="Pressed 1")).to_be_visible()
        expect(page.locator(".card", has_text="Broken")).to_contain_text("idea.py, line")
        expect(page.locator(".card", has_text="Your panel").locator("img")).to_be_visible()

        edit("        is_weak =", "        self.model.agents\n        is_weak =")
        over_all = page.locator(".card", has_text="Over all shocks")
        expect(over_all).to_contain_text(
            re.compile(r"on the agents.*idea.py, line \d+", re.S), **SLOW
        )
        with page.expect_download() as download:
            page.get_by_role("button", name="scenario.toml").click()
        assert "aid = 0.0" in Path(download.value.path()).read_text("utf-8")
        page.reload()
        expect(status).to_contain_text("Round 3", **SLOW)
        page.get_by_role("button", name="Reset").click()
        page.get_by_role("button", name="Play").click()
        expect(status).to_contain_text("Round 1", timeout=15_000)


def test_the_server_answers_only_its_own_page_and_deletes_nothing(monkeypatch, tmp_path):
    from anwser_abm.visualization.lab.server import _main_script

    (script := tmp_path / _main_script()).parent.mkdir(parents=True)
    script.write_text("{}")
    monkeypatch.setenv("SOLARA_ASSETS_PROXY_CACHE_DIR", str(tmp_path))
    with serving("--root-path", "/me", "--allow-host", "hub.test", name="lab") as address:
        address, folder = address.removesuffix("/me"), script.parent.relative_to(tmp_path)
        for root in ("", "/me"):
            assert status_of(address, f"{root}/scripts/{folder}/package.json") == 200
            for route in ("_solara/cdn", "scripts"):
                status_of(address, f"{root}/{route}/{folder}")
        assert script.exists()
        assert status_of(address, "/me/", Host="hub.test") == 200
        assert status_of(address, "/me/", Host="other.test") == 421
        kernel = f"{address.replace('http', 'ws')}/jupyter/api/kernels/1/channels?session_id=1"
        with pytest.raises(websockets.exceptions.InvalidStatus, match="403"):
            websockets.sync.client.connect(kernel, origin="http://other.test")
        with websockets.sync.client.connect(kernel, origin=address) as own:
            assert own.response.status_code == 101


def test_with_no_scripts_and_no_internet_it_says_what_to_install(tmp_path):
    with http.server.HTTPServer(("127.0.0.1", 0), http.server.BaseHTTPRequestHandler) as refusing:
        threading.Thread(target=refusing.handle_request, daemon=True).start()
        own = {"SOLARA_ASSETS_PROXY_CACHE_DIR": str(tmp_path)}
        own["SOLARA_ASSETS_CDN"] = f"http://127.0.0.1:{refusing.server_port}/"
        command = [sys.executable, "-m", "anwser_abm", "lab", "--no-open", "--port", "0"]
        done = subprocess.run(
            command, env=os.environ | own, capture_output=True, text=True, timeout=60
        )
    assert (done.returncode, done.stdout) == (2, "")
    assert 'pip install -e ".[offline]"' in done.stderr


def test_it_is_not_opened_to_a_network(anwser):
    assert "serves only this machine" in anwser("lab", "--host", "0.0.0.0", "--port", "0").err


@pytest.mark.slow
def test_in_jupyterlab(browser, anwser, tmp_path):
    anwser("new", "idea.py")
    cell = nbformat.v4.new_code_cell('import anwser_abm as aw\naw.lab(plugin="idea.py")')
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(nbformat.v4.new_notebook(cells=[cell], metadata=kernel), "lab.ipynb")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    flags = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        f"--port={port}",
        "--IdentityProvider.token=t",
    ]
    flags += ["--LabApp.news_url=", "--LabApp.extension_manager=readonly"]
    flags += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    homes = {f"JUPYTER_{x}_DIR": str(tmp_path / x) for x in ("CONFIG", "DATA", "RUNTIME")}
    command = [sys.executable, "-m", "jupyterlab", *flags]
    with subprocess.Popen(
        command, env=os.environ | homes, stderr=subprocess.PIPE, text=True
    ) as jupyter:
        try:
            next(line for line in jupyter.stderr if "is running at" in line)
            threading.Thread(target=jupyter.stderr.read, daemon=True).start()
            address = f"http://127.0.0.1:{port}"
            with offline(browser, address, "/lab/tree/lab.ipynb?token=t") as page:
                page.get_by_text("| Idle").wait_for(**SLOW)
                page.locator(".jp-Cell .cm-content").first.click()
                page.keyboard.press("Control+Enter")
                for round in range(2):
                    step_to(page, round)
                player = page.frame_locator(".anwser-lab iframe")
                expect(player.locator(".story h2")).to_have_text(["Round 1"] * 2)
                edit('"the fund"', '"an uncle"')
                expect(player.locator(".story").last).to_contain_text("new capital from an uncle")
        finally:
            jupyter.terminate()


def test_what_lab_is_given_is_checked(anwser):
    anwser("new", "idea.py")
    assert "a plugin: --plugin idea.py" in anwser("lab", "idea.py").err
    with pytest.raises(aw.InputError, match="panels is"):
        aw.lab(panels=print)
