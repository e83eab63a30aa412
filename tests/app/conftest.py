import os
import shutil

import pytest
from playwright.sync_api import Error, sync_playwright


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
