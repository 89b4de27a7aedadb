"""The Crisis page, and the player that it shares with the exported page, in a real browser."""

import re
import socket
import zipfile
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

import anwser_abm as aw

from ..systems import REFERENCE, TABLES, reference

DEFAULT = aw.read_scenario()
START = DEFAULT.run()
MARKUP = "</script><img src=x onerror=alert(1)> $a$ {{1+1}}"


def rerun(changes):
    return DEFAULT.replace({"shock": START.shock} | changes).run()


def pixels(visitor, colour="209,80,10,255"):
    """Where the canvas has this colour; by default that of a bank that fails now."""
    script = """(canvas, colour) => {
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      const [found, wanted] = [[], colour.split(",").map(Number)];
      for (let n = 0; n < data.length; n += 4)
        if (wanted.every((value, k) => data[n + k] === value))
          found.push([(n / 4) % canvas.width, Math.floor(n / 4 / canvas.width)]);
      return found;
    }"""
    return np.array(visitor.find(".picture canvas").evaluate(script, colour))


def step_through(visitor):
    assert visitor.text(".story h2") == "Before the shock"
    assert "conditional on at least one failure" in visitor.find("aside").text_content()
    for round, banks in enumerate(START.rounds):
        visitor.press("Step")
        assert visitor.text(".story h2") == f"Round {round}"
        assert sorted(visitor.find(".failing-banks button").all_inner_texts()) == sorted(banks)
        assert visitor.text(".bars .now") == str(len(banks))
    visitor.press("Back")
    assert visitor.text(".story h2") == f"Round {round - 1}"
    visitor.expect_end(START)
    assert f"A = {START.final}/{START.initial}" in visitor.text(".outcome")


def test_stepping_shows_the_commands_rounds_and_asks_the_server_nothing(visit, anwser):
    visitor = visit()
    visitor.find(".curve svg").first.wait_for()  # which the page asks for as it opens
    sent = []
    visitor.page.on("request", lambda request: request.url.endswith("/alive") or sent.append(1))
    assert anwser("run", "--json").json["rounds"] == START.rounds
    step_through(visitor)
    assert sent == []


def test_the_exported_page_and_jupyter_play_the_same(visit, anwser):
    for _ in range(2):  # it may replace its own page
        assert anwser("run", "--html", "crisis.html").code == 0
    visitor = visit(address=Path("crisis.html").resolve().as_uri())
    step_through(visitor)
    visitor.page.set_content(START._repr_html_())
    notebook = visitor.page.frame_locator("iframe")
    notebook.get_by_role("button", name="Step").click()
    expect(notebook.locator(".failing-banks")).to_have_text(START.rounds[0][0])
    Path("mine.html").write_text("mine")
    assert "already exists" in anwser("run", "--html", "mine.html").err


def test_play_pause_and_keys(visit):
    visitor = visit()
    clock, keys = visitor.page.clock, visitor.page.keyboard
    clock.install()
    keys.press("Space")
    clock.run_for(5000)
    visitor.press("Pause")
    paused = int(visitor.text(".story h2").split()[1])
    assert paused >= 2
    clock.run_for(5000)
    keys.press("ArrowLeft")
    assert visitor.text(".story h2") == f"Round {paused - 1}"
    visitor.press("Play")
    clock.run_for(60_000)
    visitor.press("Replay")
    assert visitor.text(".story h2") == "Before the shock"


def test_losses_travel_before_they_land(visit):
    visitor = visit(link="#crisis?round=0", motion="no-preference")
    clock = visitor.page.clock
    clock.install(time=0)
    clock.pause_at(10)
    visitor.press("Step")
    places = []
    for _ in range(2):
        clock.run_for(250)
        places.append(pixels(visitor))
    assert 0 < np.abs(places[0].mean(axis=0) - places[1].mean(axis=0)).max() < 200


def test_hover_click_zoom_pan_and_layouts(visit):
    visitor = visit(link="#crisis?round=0")
    visitor.set("Show assets", False)  # a price that has fallen has the colour of a failure
    canvas, (bank,), dots = visitor.find(".picture canvas"), START.rounds[0], pixels(visitor)
    spot = dict(zip("xy", dots.mean(axis=0), strict=True))
    canvas.hover(position=spot)
    assert visitor.text(".tip").split("\n") == [bank, "Failed in round 0"]
    visitor.page.mouse.wheel(0, -400)
    visitor.page.wait_for_timeout(200)
    assert len(pixels(visitor)) > 2 * len(dots)
    visitor.page.mouse.down()
    box = canvas.bounding_box()
    visitor.page.mouse.move(box["x"] + spot["x"] + 60, box["y"] + spot["y"])
    visitor.page.mouse.up()
    visitor.page.wait_for_timeout(200)
    assert pixels(visitor)[:, 0].mean() == pytest.approx(spot["x"] + 60, abs=3)
    visitor.press("Fit")
    canvas.click(position=spot)
    assert visitor.text(".bank-name h2") == bank
    visitor.press("By round")
    assert pixels(visitor)[:, 0].max() < 130  # the first failure is in the first column


def test_a_banks_panel_and_its_two_reruns(visit):
    visitor, bank = visit(link="#crisis?round=3"), "Cedar Mutual"
    visitor.find("[type=search]").fill("cedar")
    visitor.page.keyboard.press("Enter")
    told = START.explain(bank).splitlines()
    assert visitor.text(".verdict") == told[0]
    assert visitor.find(".chain li").all_inner_texts() == [line.strip() for line in told[-4:]]
    bars = [float(x.replace("−", "-")) for x in visitor.find(".waterfall b").all_inner_texts()]
    equity = START.history.query("round == 3 and bank == @bank")["equity"].item()
    assert [sum(bars[:-1]), bars[-1]] == pytest.approx([equity] * 2, abs=0.2)
    assert visitor.text(".sheet tr:last-child").split()[-1] == f"−{-equity:.1f}"

    visitor.press("Give it more capital")
    visitor.press("Give it more capital")
    more = {"behaviors.extra-capital.shares": {bank: 0.04}}
    assert visitor.text(".verdict") == rerun(more).explain(bank).splitlines()[0]
    visitor.press("Fail this bank")
    visitor.press("Close")
    visitor.expect_end(rerun(more | {"fail": [bank]}))
    visitor.press(f"Undo: {bank} is made to fail")
    visitor.expect_end(rerun(more))


def test_controls_rerun_the_same_shock_for_this_visitor_alone(visit):
    visitor, other, changes = visit(), visit(), {}
    for fold in ("Behaviors", "More settings"):
        visitor.page.get_by_text(fold, exact=True).click()
    for label, key, value in [
        ("Capital / assets", "system.capital_ratio", 0.06),
        ("Loss rule", "contagion.rule", "fixed-recovery"),
        ("Share repaid", "contagion.recovery", 0.9),
        ("Fall in equities", "shock.equities", 0.02),
        ("Bailout", "behaviors.bailout", True),
        ("Budget", "behaviors.bailout.budget", 0.02),
        ("Banks", "system.banks", 50),
    ]:
        visitor.set(label, value)
        changes[key] = value
        visitor.expect_end(rerun(changes))
    visitor.set("Banks", 3)
    assert "“Loans per bank” 4 is out of reach" in visitor.text(
        '[data-key="system.banks"] .problem'
    )
    expect(visitor.find("[aria-label=Banks]")).to_have_value("50")
    visitor.expect_end(rerun(changes))
    other.expect_end(START)

    visitor.page.wait_for_url("**/*round=*system.banks=50*")
    reopened = visit(link=visitor.page.url.removeprefix(visitor.address))
    assert reopened.text("aside") == visitor.text("aside")
    visitor.press("Start over")
    visitor.expect_end(START)
    visitor.set("Scenario", "paper-n500")
    visitor.expect_end(aw.read_scenario("paper-n500").run())


def test_draws_and_the_price_plane(visit):
    visitor = visit(link="#crisis?round=99")
    shocks = set()
    for button in ("Random crisis", "Random crisis", "1 in 1,000"):
        visitor.press(button)
        shocks.add(visitor.text("aside table"))
        assert int(visitor.text(".tallies b")) > 0
    assert len(shocks) == 3
    visitor.press("Price plane")
    visitor.page.wait_for_selector(".plane[aria-busy=false]")
    size = visitor.find(".map").bounding_box()["width"]
    visitor.find(".map").click(position={"x": 0.9 * size, "y": 0.75 * size})
    visitor.wait()
    visitor.press("Sliders")
    falls = [float(slider.input_value()) for slider in visitor.find(".shock [type=range]").all()]
    assert falls == pytest.approx([0.1733, 0], abs=0.003)  # each axis runs from −6.7% to 20%


def test_a_pinned_run_stays_beside_the_next(visit):
    visitor = visit()
    visitor.press("Pin to compare")
    visitor.set("Capital / assets", 0.06)
    visitor.expect_end(rerun({"system.capital_ratio": 0.06}))
    assert visitor.text(".tallies b") == str(START.final)
    captions = ["Pinned: Capital / assets 7%", "Now: Capital / assets 6%"]
    assert visitor.find(".caption > p").all_inner_texts() == captions
    visitor.page.keyboard.press("Home")
    visitor.press("Step")
    assert visitor.find(".story h2").all_inner_texts() == ["Round 0"] * 2


def test_uploads_mistakes_and_downloads(visit, anwser):
    visitor, other = visit(), visit()
    files = {table: REFERENCE / "forty" / f"{table}.csv" for table in TABLES}
    Path("wrong.csv").write_text("lender,borrower,amount\nB01,B99,5\n")
    visitor.upload(banks=files["banks"], loans="wrong.csv")
    assert "row 2" in visitor.text(".upload:has([aria-label='File of loans']) .problem")
    visitor.press("Close")
    visitor.expect_end(START)

    visitor.upload(**files)
    visitor.set("Fall in bonds", 0.11)
    visitor.set("Fall in equities", 0)
    visitor.set("Fall in mortgages", 0)
    crisis = aw.ContagionModel(reference("forty"), shock={"bonds": 0.11}).run()
    visitor.expect_end(crisis)
    expect(visitor.page).to_have_url(re.compile("scenario=upload"))  # it follows a moment later
    other.page.goto(visitor.page.url)
    expect(other.find(".problem")).to_contain_text("uploaded tables")

    visitor.press("Share")
    for button in visitor.find("dialog .choices button").all():
        with visitor.page.expect_download() as download:
            button.click()
        download.value.save_as(download.value.suggested_filename)
    zipfile.ZipFile("crisis.zip").extractall("unzipped")
    for scenario in ("scenario.toml", "unzipped/scenario.toml"):
        assert anwser("run", scenario, "--json").json["rounds"] == crisis.rounds
    assert Path("crisis.png").read_bytes().startswith(b"\x89PNG")
    visit(address=Path("crisis.html").resolve().as_uri()).expect_end(crisis)
    other.upload(scenario="scenario.toml")
    other.expect_end(crisis)


def test_an_upload_shows_its_reading_and_can_be_corrected(visit, anwser):
    Path("b.csv").write_text(
        "name,year,buffer,assets\nA,2021,9,100\nB,2021,9,80\nA,2022,3,100\nB,2022,4,80\nC,2022,?,1"
    )
    Path("m.csv").write_text(",A,B\nA,0,5\nB,0,0\n")
    Path("r.csv").write_text("month,external\n200101,0.42\n200102,-0.9\n200103,1.15\n")
    visitor = visit()

    def expect_after(text):
        expect(visitor.find("dialog")).to_contain_text(text)
        expect(visitor.find("dialog")).to_have_attribute("aria-busy", "false")

    visitor.upload(banks="b.csv", loans="m.csv", returns="r.csv")
    expect_after("name its header with the menu for capital")
    visitor.set("capital", "buffer")
    expect_after("as with “Only rows with” year=2022")
    visitor.page.get_by_label("Only rows with").fill("year=2022")
    visitor.page.keyboard.press("Enter")
    expect_after("“Skip bad rows” leaves such rows out")
    visitor.page.get_by_label("Skip bad rows").check()
    expect_after("looks like per cent")
    visitor.set("Returns are", "percent")
    expect_after("external fell 0.9%, in 3 periods")
    expect_after("A lent 5 to B")
    visitor.set("Rows of a matrix", "borrowers")
    expect_after("B lent 5 to A")
    visitor.press("Done")
    visitor.set("Fall in external", 0.04)
    assert "2 banks, 1 loan" in visitor.text(".crisis")


def test_hidden_losses_and_a_run_from_one_table(visit, anwser):
    Path("b.csv").write_text(
        "name,equity,assets,cash,book,market,uninsured\n"
        "Startup,16,200,14,120,102,173\nMain,16,200,14,120,118,37\nTotal,32,400,28,240,220,210"
    )
    visitor = visit()
    dialog = visitor.find("dialog")
    visitor.upload(done=False, banks="b.csv")
    for label, value, text in [
        ("Keep as banks Total", True, "3 banks"),
        ("Keep as banks Total", False, "2 banks"),
        ("Holdings from book", True, "Holdings of book: 240"),
        ("book is held at", "market", "Holdings of book: 240"),
    ]:
        visitor.set(label, value)
        expect(dialog).to_contain_text(text)
        expect(dialog).to_have_attribute("aria-busy", "false")
    visitor.press("Done")
    visitor.set("Fall in book", 0)
    visitor.find("summary:text('Behaviors')").click()
    visitor.set("Bank run", True)
    visitor.set("Uninsured", "uninsured")
    with pytest.warns(aw.InputWarning):
        system = aw.read_system("b.csv", holdings_from=["book"])
    run = {"behaviors": {"bank-run": {"uninsured": "uninsured"}}, "at_cost": {"book": "market"}}
    crisis = aw.ContagionModel(system, shock={}, **run).run()
    assert crisis.reasons.keys() == {"Startup"}
    visitor.expect_end(crisis)


def test_sheets_and_long_tables_have_menus_below_the_doubts(visit, anwser):
    long = "bank,item,old,new\nA,equity,1,{0}\nA,assets,90,100\nB,equity,1,4\nB,assets,70,80"
    with zipfile.ZipFile("b.zip", "w") as archive:
        archive.writestr("wide.csv", "bank,equity,assets\nA,1,9")
        archive.writestr("also.csv", "bank,equity,assets\nA,2,9")
        archive.writestr("long.csv", long.format(3))
    visitor = visit()
    visitor.upload(done=False, banks="b.zip")
    expect(visitor.find(".reading > :first-child")).to_contain_text("“Sheet of banks” also")
    visitor.set("Sheet of banks", "long")
    expect(visitor.find("dialog")).to_contain_text("could be under 'new' or 'old'")
    visitor.set("item amounts in", "new")
    expect(visitor.find("dialog")).to_contain_text("Capital: 7")


def test_a_plugin_gets_controls_and_text_stays_text(visit, anwser):
    Path("b.csv").write_text(f"id,capital,external_assets\n{MARKUP},1,100\nSafe,50,100\nNone,0,0\n")
    Path("mine.py").write_text(
        "import anwser_abm as aw\n"
        "class Nerves(aw.Behavior):\n"
        "    below: float = aw.parameter(0.1, 'help', ge=0, le=1)\n"
        "    def react(self, bank):\n"
        "        if 0 < bank.capital_ratio < self.below: bank.fail('<b>fright</b>')\n"
    )
    own = ["--banks", "b.csv", "--column", "bank=id", "--set", f"title={MARKUP}"]
    own += ["--shock", "external=0.02"]
    anwser("run", *own, "--html", "page.html")
    app, page = (
        visit(*own, "--plugin", "mine.py"),
        visit(address=Path("page.html").resolve().as_uri()),
    )
    for visitor in (app, page):
        visitor.press("Step")
        visitor.press(MARKUP)
        assert visitor.text(".bank-name h2") == MARKUP
        assert visitor.page.locator(".anwser img").count() == 0
    assert page.text("h1") == MARKUP
    app.press("Close")
    app.page.get_by_text("Behaviors", exact=True).click()
    app.set("Nerves", True)
    app.set("Below", 0.6)
    app.find("[aria-label=Round]").press("End")
    assert "1 as '<b>fright</b>'" in app.text(".outcome")


def test_a_wrong_link_says_so(visit):
    visitor = visit(link="#crisis?scenario=default&system.banks=1000000")
    expect(visitor.find(".problem")).to_contain_text("The link did not open")
    visitor.expect_end(START)


def test_a_port_in_use(anwser):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = anwser("app", "--no-open", "--port", taken.getsockname()[1])
    assert done.code == 2
    assert "choose another --port" in done.err


def test_kinds_hidden_losses_and_mergers(visit):
    visitor = visit(link="#crisis?scenario=redemptions&round=3")
    plain = visitor.find("canvas").first.screenshot()
    visitor.set("Colour by", "kind")
    assert visitor.find("canvas").first.screenshot() != plain
    assert "failed, of 18" in visitor.text(".tallies")
    visitor = visit(link='#crisis?at_cost=["bonds"]&shock.bonds=0.06&round=0&bank=Birch Trust')
    expect(visitor.page.get_by_text("less 53% in hidden losses")).to_be_visible()
    merger = "#crisis?scenario=resolution&behaviors.resolution.tool=merger&round=0&bank=Poplar Bank"
    expect(visit(link=merger).page.get_by_text("Absorbed by Dogwood Bank")).to_be_visible()
    swaps = visit(link="#crisis?scenario=credit-default-swaps&round=0").text(".story")
    assert swaps.strip().endswith(
        "is made to fail. Alder Bank must pay 250.0 to 3 banks (credit default swaps)."
    )
