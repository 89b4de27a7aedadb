"""The real app in a real browser. The benchmarks use this too."""

import contextlib
import os
import re
import shutil
import subprocess
import sys

from playwright.sync_api import expect, sync_playwright

_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
CHROMIUM = next(filter(None, map(shutil.which, _NAMES)), None)


@contextlib.contextmanager
def serving(*arguments):
    """Yields the address of `anwser app`, run as a user would run it."""
    command = [sys.executable, "-m", "anwser_abm", "app", "--no-open", "--port", "0", *arguments]
    # Solara holds back its calls home when it sees that it is under test.
    environment = {k: v for k, v in os.environ.items() if not k.startswith("PYTEST")}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as server:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+", server.stdout.readline()).group()
        finally:
            server.terminate()


@contextlib.contextmanager
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


class Visitor:
    """A browser with no internet, which keeps a list of everything that goes wrong."""

    def __init__(self, browser, address, link="", width=1366, height=768, motion="reduce"):
        size = {"width": width, "height": height}
        self.page = page = browser.new_page(viewport=size, reduced_motion=motion)
        self.address = address
        self.problems = []
        note = self.problems.append

        def refuse(route):
            note(f"outside request: {route.request.url}")
            route.abort()

        page.route(lambda url: not url.startswith((address, "blob:", "data:")), refuse)
        page.on("websocket", lambda s: s.url.startswith(f"ws{address[4:]}") or note(s.url))
        page.on("console", lambda message: message.type == "error" and note(message.text))
        page.on("pageerror", lambda error: note(str(error)))
        page.on("requestfailed", lambda request: note(f"failed: {request.url}"))
        page.on("response", lambda reply: reply.ok or note(f"{reply.status}: {reply.url}"))
        page.goto(address + link)
        self.wait()

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()
        self.wait()

    def set(self, label, value):
        control = self.find(f'[aria-label="{label}"]')
        if control.evaluate("element => element.tagName") == "SELECT":
            control.select_option(value)
        elif isinstance(value, bool):
            control.set_checked(value)
        else:
            control.fill(str(value))
            control.blur()
        self.wait()

    def upload(self, **files):
        self.press("Upload")
        self.press("Clear")
        for role, file in files.items():
            self.page.get_by_label(f"File of {role}").set_input_files(file)
        self.page.get_by_role("button", name="Open", exact=True).click()
        self.page.wait_for_selector("dialog[aria-busy=false]", state="attached")

    def wait(self):
        idle = ".anwser-app[aria-busy=false], .anwser-alone .story"
        self.page.wait_for_selector(idle, timeout=60_000)

    def find(self, selector):
        return self.page.locator(f"{selector} >> visible=true")

    def text(self, selector):
        return self.find(selector).first.inner_text()

    def expect_end(self, crisis):
        self.find("[aria-label=Round]").press("End")
        expect(self.find(".tallies b").nth(-3)).to_have_text(f"{crisis.final:,}")
        expect(self.find(".tallies b").nth(-2)).to_have_text(f"{crisis.initial:,}")
