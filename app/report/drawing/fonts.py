"""Names in any script. A letter that no installed font has is spelt in Latin letters."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

from anyascii import anyascii
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

from lotsim.model.shop import Shop
from lotsim.report.words import shorten

_OWN = "DejaVu Sans"  # it comes with matplotlib
_FIRST_CHOICES = ("Noto Sans CJK", "Microsoft YaHei", "PingFang", "Noto Sans", "Arial")
_in_use: dict[str, FT2Font] = {}

# Many fonts have no bold, and matplotlib says so each time.
logging.getLogger("matplotlib.font_manager").addFilter(
    lambda record: "Failed to find font weight" not in str(record.msg)
)


def legible(name: str, length: int = 28) -> str:
    """A name as a picture can show it."""
    return shorten("".join(c if _has_font(c) else anyascii(c) for c in name), length)


def families() -> list[str]:
    """The fonts that the names so far have needed."""
    return list(dict.fromkeys([_OWN, *_in_use]))


def note_missing_letters(shop: Shop) -> None:
    kinds = (shop.machines, shop.workers, shop.jobs, shop.buffers, shop.materials)
    names = [shop.name, *(part.name for parts in kinds for part in parts)]
    if name := next((own for own in names if not all(map(_has_font, own))), None):
        logging.getLogger("lotsim").warning(
            "note: no font here has the letters of %r, so the pictures write %r. "
            "Install one, such as Noto Sans CJK for Chinese, and run `lotsim report`.",
            shorten(name),
            legible(name),
        )


@cache
def _has_font(letter: str) -> bool:
    if letter.isascii() or any(font.get_char_index(ord(letter)) for font in _in_use.values()):
        return True
    for family, font in _installed():
        if font.get_char_index(ord(letter)):
            _in_use[family] = font
            return True
    return False


def _installed() -> Iterator[tuple[str, FT2Font]]:
    yield _OWN, _font(_OWN)
    for family in _other_families():
        with suppress(OSError, RuntimeError, ValueError):
            yield family, _font(family)


@cache
def _font(family: str) -> FT2Font:
    wanted = font_manager.FontProperties(family=[family])
    return FT2Font(font_manager.findfont(wanted, fallback_to_default=False))


@cache
def _other_families() -> list[str]:
    """matplotlib remembers the fonts of its first run, so those installed since are added."""
    manager = font_manager.fontManager
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError, ValueError):
            manager.addfont(path)
    # A font of last resort has a box for every letter.
    names = {name for name in manager.get_font_names() if "last" not in name.casefold()}
    return sorted(names, key=lambda name: ([not name.startswith(n) for n in _FIRST_CHOICES], name))
