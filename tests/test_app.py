import contextlib
import os
import socket

import numpy as np
import pytest
from playwright.sync_api import expect

import anwser_abm as aw
from anwser_abm.visualization.app import controls
from anwser_abm.visualization.app.experiment import Experiment
from anwser_abm.visualization.layout import layout

from .browser import CHROMIUM, Visitor, chromium, serving


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no Chromium on PATH")
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def default_app(browser):
    with serving() as address:
        yield address


@pytest.fixture
def visit(browser, default_app):
    """Whatever a test does, no request may fail or leave the machine, and no error be logged."""
    visitors = []
    with contextlib.ExitStack() as servers:

        def visit(*arguments, **size):
            address = servers.enter_context(serving(*arguments)) if arguments else default_app
            visitors.append(Visitor(browser, address, **size))
            return visitors[-1]

        yield visit
        problems = [problem for visitor in visitors for problem in visitor.problems]
        for visitor in visitors:
            visitor.page.close()
    assert problems == []


def expect_end(visitor, result):
    visitor.page.get_by_label("Round", exact=True).press("End")
    expect(visitor.page.locator(".tallies b").nth(0)).to_have_text(f"{result['final']:,}")
    expect(visitor.page.locator(".tallies b").nth(1)).to_have_text(f"{result['initial']:,}")


def failing_pixels(visitor):
    """The positions of the canvas's pixels that have the colour of a bank that fails now."""
    script = """canvas => {
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      const found = [];
      for (let n = 0; n < data.length; n += 4)
        if (data.slice(n, n + 4).join() === "209,80,10,255")
          found.push([(n / 4) % canvas.width, Math.floor(n / 4 / canvas.width)]);
      return found;
    }"""
    return np.array(visitor.page.locator("canvas").evaluate(script))


def test_stepping_shows_the_rounds_of_the_command(visit, anwser):
    visitor, result = visit(), anwser("run", "--json").json
    assert visitor.text(".story h2") == "Before the shock"
    assert "conditional on at least one failure" in visitor.text("aside")
    for round, banks in enumerate(result["rounds"]):
        visitor.press("Step")
        assert visitor.text(".story h2") == f"Round {round}"
        assert sorted(visitor.page.locator(".failing-banks button").all_inner_texts()) == sorted(
            banks
        )
        assert visitor.text(".bars .now") == str(len(banks))
    visitor.press("Back")
    assert visitor.text(".story h2") == f"Round {round - 1}"
    expect_end(visitor, result)
    assert f"A = {result['final']}/{result['initial']}" in visitor.text(".outcome")


def test_play_pause_and_keys(visit):
    visitor = visit()
    visitor.page.clock.install()
    visitor.press("Play")
    visitor.page.clock.run_for(3000)
    visitor.press("Pause")
    paused = int(visitor.text(".story h2").split()[1])
    assert paused >= 2
    visitor.page.clock.run_for(5000)
    visitor.page.keyboard.press("ArrowLeft")
    assert visitor.text(".story h2") == f"Round {paused - 1}"
    visitor.press("Play")
    visitor.page.clock.run_for(60_000)
    visitor.press("Replay")
    assert visitor.text(".story h2") == "Before the shock"


def test_a_click_on_the_canvas_opens_that_bank(visit):
    visitor, crisis = visit(), aw.read_scenario().run()
    assert len(failing_pixels(visitor)) == 0
    visitor.press("Step")
    (bank,), (x, y) = crisis.rounds[0], failing_pixels(visitor).mean(axis=0)
    visitor.page.locator("canvas").click(position={"x": x, "y": y})
    assert visitor.text(".bank-name h2") == bank
    assert visitor.text(".verdict") == crisis.explain(bank).splitlines()[0]
    shown = [
        float(cell.replace("−", "-")) for cell in visitor.text(".sheet tr:last-child").split()[1:]
    ]
    equity = crisis.history.query("round == 0 and bank == @bank")["equity"].item()
    assert shown == pytest.approx(
        [crisis.by_bank.set_index("bank")["capital"][bank], equity], abs=0.01
    )


def test_controls_rerun_the_same_shock_for_this_visitor_alone(visit):
    visitor, other, scenario = visit(), visit(), aw.read_scenario()
    start = scenario.run()
    changes = {"shock": start.shock}
    visitor.page.get_by_text("More settings").click()
    for label, key, value in [
        ("Capital / assets", "system.capital_ratio", 0.06),
        ("Loss rule", "contagion.rule", "shortfall"),
        ("Fall in equities", "shock.equities", 0.04),
        ("Network", "network.kind", "ring"),
        ("Banks", "system.banks", 50),
    ]:
        visitor.set(label, value)
        changes[key] = value
        expect_end(visitor, scenario.replace(changes).run().to_dict())
    visitor.set("Portfolio diversity", 0.9)
    expect(visitor.page.locator(".control .problem:visible")).to_contain_text("out of reach")
    expect(visitor.page.get_by_label("Portfolio diversity")).to_have_value("0.3")
    expect_end(visitor, scenario.replace(changes).run().to_dict())
    expect_end(other, start.to_dict())
    visitor.press("Draw another shock")
    expect(visitor.page.locator("aside")).to_contain_text("conditional on at least one failure")
    visitor.press("Start over")
    expect_end(visitor, start.to_dict())


def test_the_papers_large_system(visit, anwser):
    expect_end(visit("paper-n500"), anwser("run", "paper-n500", "--json").json)


def test_own_tables_open_and_their_text_stays_text(visit, tmp_path):
    name, file = "<img src=x onerror=alert(1)> $a$", tmp_path / "banks.csv"
    file.write_text(f"id,capital,external_assets\n{name},1,100\nEmpty,0,0\n")
    title = "<i>{{ 1 + 1 }}</i> $x$"
    visitor = visit("--banks", str(file), "--column", "bank=id", "--set", f"title={title}")
    visitor.press("Step")
    visitor.press(name)
    assert visitor.text(".bank-name h2") == name
    assert visitor.text("header h1") == title
    assert visitor.page.locator(".anwser-app img").count() == 0


@pytest.mark.parametrize(("width", "height"), [(1920, 1080), (1366, 768), (820, 1180)])
def test_the_page_fits(visit, width, height):
    page = visit(width=width, height=height).page
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    expect(page.locator(".timeline")).to_be_in_viewport(ratio=0.99)
    assert page.locator("canvas").bounding_box()["height"] > 330


def test_a_port_in_use(anwser):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = anwser("app", "--no-open", "--port", taken.getsockname()[1])
    assert done.code == 2
    assert "choose another --port" in done.err


@pytest.mark.parametrize(("key", "value"), [("tables.banks", "b.csv"), ("system.banks", 10**6)])
def test_a_visitor_can_ask_only_for_what_the_controls_offer(key, value):
    with pytest.raises(aw.InputError, match=key):
        controls.check(Experiment.of(aw.read_scenario()), key, value)


def test_a_new_seed_gives_the_crisis_of_the_command():
    experiment = Experiment.of(aw.read_scenario()).draw().change("seed", 5)
    assert experiment.crisis.to_dict() == aw.read_scenario().replace({"seed": 5}).run().to_dict()


@pytest.mark.parametrize("name", ["default", "paper-n500"])
def test_areas_show_assets_and_no_banks_overlap(name):
    system = aw.read_scenario(name).build_system()
    x, y, radius = layout(system)
    area = (radius**2 / system.total_assets)[radius > radius.min()]
    assert area == pytest.approx(area[0])
    gaps = np.hypot(x - x[:, None], y - y[:, None]) - radius - radius[:, None]
    assert gaps[~np.eye(len(x), dtype=bool)].min() > 0
