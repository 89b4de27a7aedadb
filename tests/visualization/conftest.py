import contextlib
import os

import pytest

from ..browser import CHROMIUM, Visitor, chromium, serving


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

        def visit(*arguments, address=None, **options):
            if address is None:
                address = servers.enter_context(serving(*arguments)) if arguments else default_app
            visitors.append(Visitor(browser, address, **options))
            return visitors[-1]

        yield visit
        problems = [problem for visitor in visitors for problem in visitor.problems]
        for visitor in visitors:
            visitor.page.close()
    assert problems == []
