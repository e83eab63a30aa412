"""The board's file. SQLite writes each change whole or not at all, and keeps a second board out."""

import sqlite3
from collections.abc import Collection
from hashlib import sha256
from pathlib import Path

from lotsim.model.errors import InputError

_VERSION = 1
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
            (version,) = self._file.execute("pragma user_version").fetchone()
            if version > _VERSION:
                raise InputError(f"{self.path}: this is from a later lotsim; upgrade lotsim")
            self._file.executescript(f"{_TABLES} pragma user_version = {_VERSION};")
        except (OSError, sqlite3.Error) as error:
            if "locked" in str(error):
                fix = "use that one, or give another --out"
                raise InputError(f"{folder}: another board is open on this; {fix}") from None
            raise InputError(f"{self.path}: cannot be used ({error}); give another --out") from None

    def load(self) -> str | None:
        row = self._file.execute("select text from board").fetchone()
        return str(row[0]) if row else None

    def get(self, key: str) -> str:
        (text,) = self._file.execute("select text from documents where key = ?", [key]).fetchone()
        return str(text)

    def save(self, text: str, documents: dict[str, str], unused: Collection[str]) -> None:
        try:
            with self._file as file:
                file.executemany("insert or ignore into documents values (?, ?)", documents.items())
                file.executemany("delete from documents where key = ?", [[key] for key in unused])
                file.execute("replace into board values (1, ?)", [text])
        except sqlite3.Error as error:
            text = f"could not be saved ({error}), so nothing was changed; free some disk space"
            raise InputError(f"{self.path}: {text}") from None

    def close(self) -> None:
        self._file.close()


def key_of(text: str) -> str:
    return sha256(text.encode()).hexdigest()
