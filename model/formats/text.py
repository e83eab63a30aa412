"""From a file to its text, however it was saved."""

import codecs
import unicodedata
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

from lotsim.model import limits
from lotsim.model.errors import InputError, InputWarning

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874")
_WIDE_CODE_PAGES = ("gb18030", "cp932", "cp949", "cp950")


def read_bytes(path: Path) -> bytes:
    try:
        too_large = path.stat().st_size > limits.FILE_BYTES
        content = bytearray()
        with path.open("rb") as file:
            # A pipe states no size, so the limit is watched while reading too.
            while not too_large and (block := file.read(1 << 20)):
                content += block
                too_large = len(content) > limits.FILE_BYTES
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file; check the name and folder") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder; name a file in it") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the file") from None
    if too_large:
        raise InputError(f"{path}: over {limits.FILE_BYTES // 10**6} MB; use a smaller file")
    return bytes(content)


def read_text(path: Path, encoding: str | None = None) -> str:
    """The text of a file that is not empty, with its line ends made plain."""
    return reader_of([path], encoding)(path)


def reader_of(paths: Sequence[Path], encoding: str | None) -> Callable[[Path], str]:
    """Files that belong together get one code page, so that a name is the same in all of them.

    It is only guessed once a file that needs it is read.
    """

    @cache
    def page() -> str:
        contents = {}
        for path in paths:
            with suppress(InputError):  # which is told if that file is ever read
                contents[path] = read_bytes(path)
        return _guess(
            {p: raw for p, raw in contents.items() if not (_marked(raw) or _unicode(raw))}
        )

    def read(path: Path) -> str:
        raw = read_bytes(path)
        return _decode(path, raw, _marked(raw) or encoding or _unicode(raw) or page())

    return read


def _marked(content: bytes) -> str | None:
    return next((name for mark, name in _MARKS if content.startswith(mark)), None)


def _decode(path: Path, content: bytes, encoding: str) -> str:
    try:
        text = content.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; try utf-8 or cp1252") from None
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{path}, line {line}: this is not {encoding} text; "
            "save it as UTF-8, or name its encoding with --encoding"
        ) from None
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file; save it as UTF-8 text")
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError(f"{path}: the file is empty; save it again with its content")
    # macOS spells an accented letter as two characters, which would not match the same name.
    return unicodedata.normalize("NFC", text)


def _unicode(content: bytes) -> str | None:
    """The encoding of a text without a mark, or None if it is in some code page."""
    head = content[:2000]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    if head[::2].count(0) > len(head) / 4:
        return "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        lenient = content.decode("utf-8", "replace")
        if sum(not c.isascii() for c in lenient[:1_000_000]) > 4 * lenient.count("\ufffd"):
            return "utf-8"  # with a damaged byte, which the caller's message will point to
        return None
    return "utf-8"


def _guess(contents: dict[Path, bytes]) -> str:
    texts = {path: content for path, content in contents.items() if b"\0" not in content}
    if not texts:
        return "cp1252"
    page = _code_page(b" ".join(content[:1_000_000] for content in texts.values()))
    first, *others = texts
    place = ", ".join([str(first), *(path.name for path in others)])
    text = f"{place}: not UTF-8, so read as {page}; if names look wrong, give --encoding"
    warnings.warn(text, InputWarning, stacklevel=2)
    return page


def _code_page(content: bytes) -> str:
    from charset_normalizer import from_bytes

    # Digits and keys say nothing about the language, and would drown the few words that do.
    words = b" ".join(
        dict.fromkeys(
            word
            for word in content.translate(bytes.maketrans(b'",;:', b"    ")).split()
            if not word.isascii()
        )
    )
    if _looks_western(words):
        return "cp1252"
    best = from_bytes(words, cp_isolation=["cp1252", *_CODE_PAGES, *_WIDE_CODE_PAGES]).best()
    return best.encoding if best else "cp1252"


def _looks_western(words: bytes) -> bool:
    """Western words have an accent here and there. Other scripts come out as runs of them."""
    try:
        text = words.decode("cp1252")
    except UnicodeDecodeError:
        return False
    odd = [not character.isascii() for character in text]
    runs = any(all(odd[index : index + 3]) for index in range(len(odd) - 2))
    symbol_in_word = any(
        a.isalpha() and b in "£¥¯³¹¼¾¿" and c.isalpha()
        for a, b, c in zip(text, text[1:], text[2:], strict=False)
    )
    return not runs and not symbol_in_word
