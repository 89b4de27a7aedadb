"""A projector and three phones, in a real browser."""

import contextlib
import json
import urllib.error
import urllib.request
from urllib.parse import urlsplit

import pandas as pd
from playwright.sync_api import expect

import anwser_abm as aw

from ....browser import server


def open_page(browser, link, width, height, problems):
    page = browser.new_page(viewport={"width": width, "height": height}, reduced_motion="reduce")
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.goto(link)
    return page


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def answer(phone, name):
    press(phone, name)
    expect(phone.locator(".saved")).to_contain_text("Saved")


def post(address, message):
    request = urllib.request.Request(
        f"{address}/room", json.dumps(message).encode(), {"Content-Type": "application/json"}
    )
    try:
        return json.load(urllib.request.urlopen(request))
    except urllib.error.HTTPError as refusal:
        return json.load(refusal)


def download(projector, button, folder):
    press(projector, "Download")
    with projector.expect_download() as coming:
        press(projector, button)
    coming.value.save_as(file := folder / coming.value.suggested_filename)
    return file


def test_a_class_with_all_three_activities_and_a_crash(browser, tmp_path):
    flags, problems = ["--host", "127.0.0.1", "--room", str(tmp_path / "r"), "--seed", "3"], []
    with contextlib.ExitStack() as stack:
        process, link = stack.enter_context(server(*flags, name="class"))
        address = link.partition("/lecturer")[0]
        projector = open_page(browser, link, 1366, 768, problems)
        tally = projector.locator(".tally")
        expect(projector.locator("main .link")).to_have_text(f"{address}/join")
        assert projector.url == f"{address}/lecturer"
        phones = []
        for name in ("Alder", "Birch", "Cedar"):
            phones.append(open_page(browser, address, 390, 844, problems))
            expect(phones[-1].locator("header")).to_have_text(f"You are {name}")
        for page in (projector, *phones):
            stack.callback(page.close)
        expect(tally).to_have_text("3 joined")

        press(projector, "Run a bank")
        phones[0].get_by_label("Your own capital").fill("2")
        phones[0].get_by_label("Share in bonds").fill("100")
        phones[0].get_by_label("Juniper").check()
        answer(phones[0], "That is my choice")
        for _ in range(5):  # each leaves a request behind
            phones[1].reload()
            phones[1].get_by_label("Your own capital").wait_for()
        answer(phones[1], "That is my choice")
        expect(tally).to_have_text("2 of 3 have answered")
        for message in ({"key": ""}, {"key": "guess", "ask": "csv"}, {"token": "x" * 5000}):
            assert post(address, message).keys() == {"error"}
        process.kill()
        expect(phones[0].locator(".away")).to_contain_text("does not answer")
        port = ["--port", str(urlsplit(link).port)]
        assert stack.enter_context(server(*flags, *port, name="class"))[1] == link
        phones[0].reload()
        expect(phones[0].get_by_label("Your own capital")).to_have_value("2", timeout=20_000)
        press(projector, "Play a bad year")
        for phone in phones:
            expect(phone.locator("h1")).to_contain_text("Year 1: your bank", timeout=20_000)
        expect(projector.locator(".story h2")).to_contain_text("Round")
        failed = (
            aw.read_scenario(download(projector, "Run a bank, year 1 (scenario)", tmp_path))
            .run()
            .reasons
        )
        for name, phone in zip(("Alder", "Birch", "Cedar"), phones, strict=True):
            assert ("failed" in phone.locator("h1").inner_text()) == (name in failed)
        projector.get_by_label("Next year's rule").select_option("A capital requirement")
        projector.get_by_role("button", name="Next year").hover()
        for count in (1, 2):  # a double click, slow enough for the next button to be there
            projector.mouse.down(click_count=count)
            projector.mouse.up(click_count=count)
            projector.get_by_role("button", name="Play the year").wait_for()
        expect(phones[0].get_by_label("Your own capital")).to_have_value("10")
        press(projector, "Play the year")
        press(projector, "Debrief")
        expect(projector.locator(".debrief .odds")).to_have_count(2, timeout=120_000)
        before, after = (float(x[:-1]) for x in projector.locator(".odds").all_inner_texts())
        assert after < before

        press(projector, "A run")
        projector.get_by_label("Early sales fetch").select_option("35")
        press(projector, "Deal the banks")
        for phone in phones:
            answer(phone, "Withdraw")
        press(projector, "Close the day")
        expect(phones[0].locator("h1")).to_have_text("You withdrew on day 1")
        expect(projector.locator(".queues")).to_contain_text("failed")

        press(projector, "Polls")
        press(projector, "Ask")
        for phone in phones[:2]:
            phone.locator(".answers button").first.click()
        expect(tally).to_have_text("2 of 3 have answered")
        press(projector, "Show the votes")
        expect(projector.locator(".vote b")).to_have_text(["2", "0", "0"])
        expect(projector.locator(".story")).to_contain_text("First make your prediction")
        press(projector, "Play the run")
        expect(projector.locator(".vote.right")).to_have_count(1)
        expect(phones[2].locator("main")).to_contain_text("You did not vote.")

        rows = pd.read_csv(download(projector, "All choices (CSV)", tmp_path))
        assert rows["activity"].value_counts().to_dict() == {
            "Run a bank": 24,
            "A run": 6,
            "Polls": 2,
        }
        assert rows.loc[0, ["capital", "lent_to"]].tolist() == [2, "Birch; Dogwood; Fir; Juniper"]
        press(projector, "Run a bank")
        expect(projector.locator(".debrief .odds")).to_have_count(2)
        press(projector, "Close the door")
        expect(projector.get_by_role("button", name="Open the door")).to_be_visible()
        assert "nobody more" in post(address, {"token": "a stranger's token, long enough"})["error"]
        press(projector, "New class")
        press(projector, "Start a new class")
        expect(tally).to_have_text("0 joined")
        expect(phones[2].locator(".saved")).to_contain_text("That class is over")
        phones[2].reload()
        expect(phones[2].locator("header")).to_have_text("You are Alder")
    assert problems == []
