"""Names in other scripts, in the pictures."""

import pytest

from lotsim.report.drawing import fonts
from tests.shops import job, shop


@pytest.fixture
def installed(monkeypatch):
    """Of the fonts that come with matplotlib, so that it is the same on every computer."""

    def install(*families):
        monkeypatch.setattr(fonts, "_other_families", lambda: families)
        monkeypatch.setattr(fonts, "_in_use", {})
        monkeypatch.setattr(fonts, "_has_font", fonts._has_font.__wrapped__)

    return install


def test_a_letter_without_a_font_is_spelt_out(installed, caplog):
    installed()
    assert fonts.legible("Größe 车床 1") == "Größe CheChuang 1"
    fonts.note_missing_letters(shop(job("车床", 1, {"A": 1})))
    assert "the letters of '车床', so the pictures write 'CheChuang'" in caplog.text


def test_any_installed_font_that_has_a_letter_is_used(installed):
    installed("DejaVu Serif", "STIXGeneral")
    assert fonts.legible("の") == "の"
    assert fonts.families() == ["DejaVu Sans", "STIXGeneral"]
