"""The real app in a real browser. The benchmarks use this too."""

import contextlib
import re
import shutil
import subprocess
import sys

from playwright.sync_api import expect, sync_playwright

_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
CHROMIUM = next(filter(None, map(shutil.which, _NAMES)), None)


@contextlib.contextmanager
def server(*arguments, start=("-m", "anwser_abm"), name="app"):
    """Yields the process of `anwser app`, run as a user would run it, and its address."""
    command = [sys.executable, *start, name, "--no-open", "--port", "0", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, re.search(r"http://127\.0\.0\.1:\S+", process.stdout.readline()).group()
        finally:
            process.kill()


@contextlib.contextmanager
def serving(*arguments, name="app"):
    with server(*arguments, name=name) as (_, address):
        yield address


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
        page.on("websocket", lambda socket: note(socket.url))
        page.on("console", lambda message: message.type == "error" and note(message.text))
        page.on("pageerror", lambda error: note(str(error)))
        page.on("requestfailed", lambda r: r.url.endswith("/alive") or note(f"failed: {r.url}"))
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

    def upload(self, done=True, **files):
        self.press("Upload")
        self.press("Clear")
        for role, file in files.items():
            self.page.get_by_label(f"File of {role}").set_input_files(file)
        self.page.get_by_role("button", name="Open", exact=True).click()
        self.page.wait_for_selector("dialog[aria-busy=false]", state="attached")
        if done and self.page.get_by_role("button", name="Done").is_visible():
            self.press("Done")

    def download(self, button, folder):
        with self.page.expect_download(timeout=120_000) as coming:
            self.page.get_by_role("button", name=button, exact=True).click()
        coming.value.save_as(file := folder / coming.value.suggested_filename)
        return file

    def wait(self):
        idle = ".anwser-app[aria-busy=false]:not(:has(.explaining)), .anwser-alone .story"
        self.page.wait_for_selector(idle, timeout=60_000)

    def find(self, selector):
        return self.page.locator(f"{selector} >> visible=true")

    def text(self, selector):
        return self.find(selector).first.inner_text()

    def expect_end(self, crisis):
        self.find("[aria-label=Round]").press("End")
        expect(self.find(".tallies b").nth(-3)).to_have_text(f"{crisis.final:,}")
        expect(self.find(".tallies b").nth(-2)).to_have_text(f"{crisis.initial:,}")
