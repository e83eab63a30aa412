"""What goes in and out: the shop's file, uploads and downloads."""

import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import lotsim
from lotsim.model import limits
from lotsim.model.errors import InputError, Question
from lotsim.model.fields import Record
from lotsim.model.result import Result, Run
from lotsim.model.rules import Rules
from lotsim.model.schedule import Schedule
from lotsim.model.shop import Shop
from lotsim.report.page import result_page
from lotsim.report.workbook import schedule_workbook
from lotsim.sim.stints import with_stints

DOWNLOADS = ("schedule.xlsx", "result.json", "report.html", "shop.xlsx", "shop.json")
_TABLES = (".csv", ".tsv", ".txt")
_COPY_NUMBER = re.compile(r" ?\(\d+\)(?=\.\w+$)")

Files = Sequence[tuple[str, bytes]]


class Findings(Record):
    """The lines of a `Check`, without the folder of the file."""

    name: str
    lines: dict[str, tuple[str, ...]]


class Tables(Record):
    """The CSV files of a folder, so that tomorrow's orders can be dropped in alone."""

    name: str
    files: dict[str, str]
    """Their bytes as Latin-1, since only reading them settles their encoding."""

    @classmethod
    def of(cls, folder: Path) -> "Tables":
        files = {}
        for file in sorted(folder.glob("[!.~]*")):
            with suppress(OSError):
                if file.suffix.lower() in _TABLES and file.stat().st_size <= limits.FILE_BYTES:
                    files[file.name] = file.read_bytes().decode("latin-1")
        return cls(name=folder.name, files=files)

    def with_files(self, files: Files) -> Files | None:
        """None unless they replace some of the tables. A browser may have numbered their names."""
        names = {name.casefold(): name for name in self.files}
        new = {names.get(_COPY_NUMBER.sub("", name).casefold(), ""): own for name, own in files}
        if "" in new or not len(files) == len(new) < len(names):
            return None
        return [*({name: own.encode("latin-1") for name, own in self.files.items()} | new).items()]


class Read(NamedTuple):
    """Without a shop, there are faults."""

    shop: Shop | None
    findings: Findings
    faults: tuple[str, ...]
    questions: tuple[Question, ...]


def checked(path: Path, encoding: str | None, answers: Mapping[str, str]) -> Read:
    try:
        found = lotsim.check(path, encoding=encoding, answers=answers)
    except InputError as error:
        faults = tuple(without_folder(fault, path) for fault in error.faults)
        return Read(None, Findings(name=path.name, lines={}), faults, error.questions)
    kinds = {
        kind: lines for kind, lines in vars(found).items() if kind not in ("shop", "questions")
    }
    lines = {kind: tuple(without_folder(t, path) for t in own) for kind, own in kinds.items()}
    return Read(found.shop, Findings(name=path.name, lines=lines), (), found.questions)


@contextmanager
def on_disk(files: Files, name: str, folder: Path) -> Iterator[Path]:
    """One upload as a file, or several as a folder of that name. Faults name no other folder."""
    with TemporaryDirectory(dir=folder) as scratch:
        path = Path(scratch, safe_name(name if len(files) > 1 else files[0][0]))
        try:
            if len(files) > 1:
                path.mkdir()
            for own, content in files:
                with (path / safe_name(own) if len(files) > 1 else path).open("xb") as file:
                    file.write(content)
        except FileExistsError:
            raise InputError(f"{safe_name(own)}: two files have this name; drop only one") from None
        except OSError as error:
            raise InputError(f"{path.name}: could not be taken in ({error.strerror})") from None
        try:
            yield path
        except InputError as error:
            raise InputError(*(without_folder(fault, path) for fault in error.faults)) from None


def without_folder(text: str, path: Path) -> str:
    return text.replace(f"{path.parent}{os.sep}", "") if path.parent != Path() else text


def stamp_of(path: Path) -> str | None:
    """It changes when the file, or one of the folder's, is saved. None while that is under way."""
    try:
        files = sorted(filter(Path.is_file, path.iterdir())) if path.is_dir() else [path]
        return repr([(f.name, (s := f.stat()).st_mtime_ns, s.st_size) for f in files])
    except OSError:
        return None


def safe_name(name: str) -> str:
    """For an upload: a name that stays in its folder on every system, with its suffix."""
    last = name.replace("\\", "/").rpartition("/")[2]
    kept = "".join(letter if letter.isalnum() or letter in " .-_()" else "_" for letter in last)
    return kept.strip(" .")[-60:] or "shop"


def download(name: str, shop: Shop, schedule: Schedule | None, folder: Path) -> bytes:
    """`shop` is the one that the schedule was made for, so that all files belong together."""
    if name.startswith("shop"):
        return _written(name, folder, lambda path: lotsim.write(shop, path))
    if schedule is None:
        raise InputError("there is no plan yet; press Plan")
    rules = Rules(shop)
    result = Result(
        shop=shop,
        run=Run(algorithm="board", evaluator="simpy", seed=0, evaluations=0, seconds=0),
        frozen_until=schedule.frozen_until,
        front=(schedule,),
    )
    if name == "result.json":
        return _written(name, folder, lambda path: lotsim.write(result, path))
    result = result.model_copy(update={"front": (with_stints(rules, schedule),)})
    return (schedule_workbook if name == "schedule.xlsx" else result_page)(result, 1, rules)


def _written(name: str, folder: Path, write: Callable[[Path], None]) -> bytes:
    with TemporaryDirectory(dir=folder) as scratch:
        write(path := Path(scratch, name))
        return path.read_bytes()
