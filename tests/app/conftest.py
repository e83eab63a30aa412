import os
import shutil

import pytest
from playwright.sync_api import Error, sync_playwright

import lotsim
from tests.app.board_pages import MODULES, settled
from tests.app.boards import FIRST_PLAN, SHOP, RunningBoard
from tests.app.charts import expose


@pytest.fixture(scope="module")
def browser():
    found = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    with sync_playwright() as playwright:
        try:
            launched = playwright.chromium.launch(executable_path=found)
        except Error:
            if os.environ.get("LOTSIM_NO_SKIPS"):
                raise
            pytest.skip(
                "no browser: install Chromium, or run `.venv/bin/playwright install chromium`"
            )
        yield launched
        launched.close()


@pytest.fixture
def start_board(tmp_path):
    started = []

    def start(*words, kind=RunningBoard, **more):
        started.append(kind(tmp_path, *words, **more))
        return started[-1]

    yield start
    for board in started:
        board.kill()


@pytest.fixture
def open_tab(browser):
    """Its page must raise no error, and ask no other address."""
    context, problems = browser.new_context(viewport={"width": 1366, "height": 768}), []

    def open_tab(board):
        page, own = context.new_page(), (board.address, "blob:")
        page.set_default_timeout(30_000)
        page.on("pageerror", problems.append)
        page.on("request", lambda r: r.url.startswith(own) or problems.append(r.url))
        page.goto(board.address)
        expose(page, *(board.address + name for name in MODULES))
        # These shops have a handful of plans, and the page's shortest search would take 5 s.
        page.evaluate("byId('seconds').add(new Option('briefly', '0.2', true, true))")
        return settled(page)

    yield open_tab
    context.close()
    assert problems == []


@pytest.fixture
def open_shop(start_board, open_tab, tmp_path):
    """A page with that shop as bench.xlsx or another file, and with the plan of those rows."""

    def open_shop(of=SHOP, rows=FIRST_PLAN, name="bench.xlsx"):
        lotsim.write(of, tmp_path / name)
        board = start_board(name, rows)
        page = open_tab(board)
        page.board = board
        return page

    return open_shop
