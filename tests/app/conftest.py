import os
import shutil

import pytest
from playwright.sync_api import Error, sync_playwright

from tests.app.boards import RunningBoard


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

    def start(*words, **environment):
        started.append(RunningBoard(tmp_path, *words, **environment))
        return started[-1]

    yield start
    for board in started:
        board.kill()
