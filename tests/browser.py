"""The real app in a real browser. The benchmarks use this too."""

import contextlib
import os
import re
import shutil
import subprocess
import sys

from playwright.sync_api import sync_playwright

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

    def __init__(self, browser, address, width=1366, height=768):
        self.page = page = browser.new_page(viewport={"width": width, "height": height})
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
        page.goto(address)
        page.wait_for_selector(".story h2", timeout=60_000)

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()
        self.wait()

    def set(self, label, value):
        control = self.page.get_by_label(label, exact=True)
        if control.evaluate("element => element.tagName") == "SELECT":
            control.select_option(value)
        else:
            control.fill(str(value))
            control.blur()
        self.wait()

    def wait(self):
        self.page.wait_for_selector(".anwser-controls[aria-busy=false]")

    def text(self, selector):
        return self.page.locator(selector).first.inner_text()
