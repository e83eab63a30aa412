"""Writing files so that nothing is lost."""

import json
import os
import secrets
import time
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from lotsim.model.errors import InputError, InputWarning

_RECORD = ".lotsim-files.json"
_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4)  # seconds


def _patiently(change: Callable[[], object]) -> None:
    """On Windows, a virus scanner or a sync client holds a new file for a moment."""
    for pause in _PAUSES:
        try:
            change()
        except PermissionError:
            time.sleep(pause)
        else:
            return
    change()


def _draft_in(folder: Path) -> Path:
    """Not by `tempfile`, which on Windows tries without end in a folder that denies writing."""
    return folder / f".lotsim-{secrets.token_hex(6)}.part"


def write_whole(path: Path, content: bytes, when_ready: Callable[[], None] | None = None) -> None:
    """After a kill or on a full disk, `path` is as it was or is complete.

    `when_ready` is called once the content is safe on the disk, just before it takes its place.
    """
    draft = _draft_in(path.parent)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if when_ready:
            when_ready()
        _patiently(lambda: draft.replace(path))
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}); "
            "close it if it is open, free some space, or choose another place"
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def move_aside(target: Path) -> Path:
    """Give a user's file that is in the way a name of its own, and return that."""
    number = 1
    while (kept := target.with_stem(f"{target.stem}.kept-{number}")).exists():
        number += 1
    try:
        _patiently(lambda: target.rename(kept))
    except OSError as error:
        raise InputError(f"{target}: is in the way ({error.strerror}); close it") from None
    return kept


def same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return False


class OutFolder:
    """A command's output folder, which may hold an earlier run's files and the user's own.

    A hidden record lists what lotsim wrote there, with checksums. Only files that still match it
    are replaced or cleared away. Any other file that is in the way is renamed, not lost.
    """

    def __init__(
        self,
        path: Path,
        main_file: str,
        inputs: Iterable[Path | None] = (),
        writes_main: bool = True,
    ) -> None:
        """Fails now, before any long work, if `main_file` could not be written later."""
        self.path = path
        self.written: list[Path] = []
        self.set_aside: list[Path] = []
        self._outdated: dict[Path, str] = {}
        self._main_file = main_file
        self._inputs = [file for file in inputs if file]
        if path.exists() and not path.is_dir():
            raise InputError(f"{path}: this is a file; give --out a folder")
        if writes_main:
            self.require_free(main_file)
        self._record = self._read_record()
        self._probe()

    def _probe(self) -> None:
        """Leaves no trace, in case the command goes no further."""
        new_folders = [folder for folder in (self.path, *self.path.parents) if not folder.exists()]
        draft = _draft_in(self.path)
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            with draft.open("xb", buffering=0) as file:
                file.write(b"lotsim")
        except OSError as error:
            text = f"cannot be written ({error.strerror}); give --out another folder"
            raise InputError(f"{self.path}: {text}") from None
        finally:
            with suppress(OSError):
                draft.unlink()
            for folder in new_folders:
                with suppress(OSError):
                    folder.rmdir()

    def require_free(self, name: str) -> None:
        if self._is_input(self.path / name):
            raise InputError(f"{self.path / name}: this is an input; give --out another folder")

    def write(self, name: str, content: bytes, outdates: Iterable[str] = ()) -> None:
        """The files that it `outdates` go first, so that a kill leaves none of them beside it."""
        self.require_free(name)
        target = self.path / name
        try:
            if target.exists() and not self._is_ours(name):
                self.set_aside.append(move_aside(target))
            write_whole(target, content, lambda: self.make_way(outdates))
        except InputError as error:
            if target.exists():
                self._outdated[target] = str(error)
            raise
        self._outdated.pop(target, None)
        self._record[name] = [self._main_file, sha256(content).hexdigest()]
        self._save_record()
        self.written.append(target)

    def earlier_files(self) -> list[str]:
        """What the last run of this kind wrote beside its main file, and nobody has changed."""
        own = [name for name, (main, _) in self._record.items() if main == self._main_file != name]
        return [
            name for name in own if self.path / name not in self.written and self._is_ours(name)
        ]

    def make_way(self, names: Iterable[str]) -> None:
        for name in dict.fromkeys(names):
            self.withdraw(name)

    def withdraw(self, name: str) -> None:
        """This run has no such file, so an earlier one must not pass for it."""
        target = self.path / name
        if not target.exists() or self._is_input(target):
            return
        try:
            if self._is_ours(name):
                _patiently(target.unlink)
            else:
                self.set_aside.append(move_aside(target))
        except (OSError, InputError):
            self._outdated[target] = f"{target}: cannot be removed; close it if it is open"

    def require_current(self) -> None:
        """Fails if a file that this run should have replaced is still the old one."""
        if self._outdated:
            ending = "It is still the OLD file, though the others are new"
            raise InputError(*(f"{fault}. {ending}" for fault in self._outdated.values()))

    def is_outdated(self, name: str) -> bool:
        return self.path / name in self._outdated

    def clear_stale(self) -> None:
        """Remove what an earlier run of this kind wrote, and this run did not. Ends a run."""
        for name, (main_file, _) in list(self._record.items()):
            is_stale = self.path / name not in self.written and not self.is_outdated(name)
            if main_file == self._main_file and is_stale:
                self._clear(name)
        for draft in self.path.glob(".lotsim-*.part"):
            with suppress(OSError):
                draft.unlink()
        self._save_record()
        self.require_current()

    def remove_if_empty(self) -> None:
        """If it holds nothing but the record."""
        if [own.name for own in self.path.iterdir()] == [_RECORD]:
            with suppress(OSError):
                (self.path / _RECORD).unlink()
                self.path.rmdir()

    def _clear(self, name: str) -> None:
        target = self.path / name
        try:
            if self._is_ours(name) and not self._is_input(target):
                _patiently(target.unlink)
        except OSError as error:
            text = f"is of an earlier run, and cannot be removed ({error.strerror}); delete it"
            warnings.warn(f"{target}: {text}", InputWarning, stacklevel=2)
        else:
            del self._record[name]

    def _is_input(self, target: Path) -> bool:
        return any(same_file(target, file) for file in self._inputs)

    def _is_ours(self, name: str) -> bool:
        try:
            return self._record[name][1] == sha256((self.path / name).read_bytes()).hexdigest()
        except (KeyError, OSError):
            return False

    def _read_record(self) -> dict[str, list[str]]:
        try:
            stored = json.loads((self.path / _RECORD).read_bytes())
            # A record that came with a copied folder must not reach outside it.
            return {n: [str(a), str(b)] for n, (a, b) in stored.items() if n == Path(n).name}
        except (OSError, ValueError, TypeError, AttributeError):
            return {}

    def _save_record(self) -> None:
        try:
            write_whole(self.path / _RECORD, json.dumps(self._record).encode())
        except InputError as error:
            raise InputError(str(error).replace(os.sep + _RECORD, "")) from None
