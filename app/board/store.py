"""The board's file. SQLite writes each change whole or not at all, and keeps a second board out."""

import sqlite3
from collections.abc import Collection
from hashlib import sha256
from pathlib import Path

from lotsim.model.errors import InputError

_VERSION = 2
_TABLES = """
create table if not exists documents (key text primary key, text text not null);
create table if not exists board (only_row integer primary key, text text not null);
"""


class Store:
    """Documents by their checksums, and one text that refers to them. Callers take turns."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / "board.sqlite"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._file = sqlite3.connect(self.path, timeout=0, check_same_thread=False)
            self._file.execute("pragma locking_mode = exclusive")
            (self.version,) = self._file.execute("pragma user_version").fetchone()
            if self.version > _VERSION:
                raise InputError(f"{self.path}: this is from a later lotsim; upgrade lotsim")
            # Writing the version takes the lock. It only rises with the first save.
            self._file.executescript(f"{_TABLES} pragma user_version = {self.version};")
        except (OSError, sqlite3.Error) as error:
            if "locked" in str(error):
                fix = "use that one, or give another --out"
                raise InputError(f"{folder}: another board is open on this; {fix}") from None
            if type(error) is sqlite3.DatabaseError:
                raise self.damaged() from None
            raise InputError(f"{self.path}: cannot be used ({error}); give another --out") from None

    def damaged(self) -> InputError:
        fix = "move it away, and the board starts afresh from the shop's file"
        return InputError(f"{self.path}: this file is damaged; {fix}")

    def load(self) -> str | None:
        return self._text("select text from board")

    def get(self, key: str) -> str:
        text = self._text("select text from documents where key = ?", key)
        if text is None or key_of(text) != key:
            raise self.damaged()
        return text

    def _text(self, query: str, *values: str) -> str | None:
        try:
            row = self._file.execute(query, values).fetchone()
        except (sqlite3.Error, UnicodeError):
            raise self.damaged() from None
        return str(row[0]) if row else None

    def save(self, text: str, documents: dict[str, str], unused: Collection[str]) -> None:
        try:
            with self._file as file:
                file.executemany("insert or ignore into documents values (?, ?)", documents.items())
                file.executemany("delete from documents where key = ?", [[key] for key in unused])
                file.execute("replace into board values (1, ?)", [text])
                file.execute(f"pragma user_version = {_VERSION}")
        except sqlite3.Error as error:
            text = f"could not be saved ({error}), so nothing was changed; free some disk space"
            raise InputError(f"{self.path}: {text}") from None

    def close(self) -> None:
        self._file.close()


def key_of(text: str) -> str:
    return sha256(text.encode()).hexdigest()
