"""Input past a limit is refused in words, by a process that has little memory to do it in."""

import json
import subprocess
import sys
import zipfile

import pytest

import lotsim
from lotsim.model import limits
from tests.shops import job, shop

CAPPED = """
import resource, sys
import lotsim
in_use = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (in_use + 300_000_000,) * 2)
try:
    lotsim.read(sys.argv[1])
except lotsim.InputError as error:
    print(error)
"""
SMALL = shop(job("J", 1, {"A": 1}))
SHEET = "xl/worksheets/sheet1.xml"


def as_json(**changes):
    data = SMALL.to_data()
    data["jobs"][0] |= changes
    return lambda path: path.write_text(json.dumps(data))


def as_workbook(chunks):
    def write(path):
        lotsim.write(SMALL, whole := path.with_name("whole.xlsx"))
        with (
            zipfile.ZipFile(whole) as source,
            zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy,
        ):
            for name in source.namelist():
                with copy.open(name, "w") as part:
                    for chunk in chunks if name == SHEET else [source.read(name)]:
                        part.write(chunk)

    return write


def huge_file(path):
    with path.open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)


def repeated_ods_cell(path):
    cell = '<t:table-cell t:number-columns-repeated="9000" t:value="1"/>'
    row = f'<t:table-row t:number-rows-repeated="9000">{cell}</t:table-row>'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("content.xml", f'<t:table xmlns:t="t" t:name="S">{row}</t:table>')


def as_tables(**tables):
    def write(path):
        path.mkdir()
        small = {"skills": ["worker,A", "U,1"], "orders": ["order,quantity"], "routings": ["a,b"]}
        for name, lines in (small | tables).items():
            (path / f"{name}.csv").write_text("\n".join(lines))

    return write


FAR_CELL = (
    b'<x:worksheet xmlns:x="x"><x:sheetData><x:row><x:c><x:v>1</x:v></x:c></x:row>'
    b'<x:row><x:c t="n" r="XFD999999"><x:v>1</x:v></x:c></x:row></x:sheetData></x:worksheet>'
)
CASES = {
    "over 200 MB": huge_file,
    "unpacks to over 500 MB": as_workbook([b" " * 10**6] * 501),
    "cell XFD999999: the sheets span over": as_workbook([FAR_CELL]),
    "cell MHD9000: the sheets span over": repeated_ods_cell,
    "orders.csv: over 10,000,000 cells": as_tables(orders=["order,quantity", "," * 10**7]),
    "9,000,000 operations": as_tables(
        orders=["order,product,quantity", *(f"O{k},P,1" for k in range(3000))],
        routings=["product,step,machine,time", *(f"P,{k},A,1" for k in range(3000))],
    ),
    "250,001 operations": as_json(operations=[{"unit_times": {"A": 1}}] * 250_001),
    "nested over 20": as_json(operations=json.loads("[" * 30 + "]" * 30)),
    "quantity: must be at most": as_json(quantity=limits.LOT + 1),
    "A: must be at most": as_json(operations=[{"unit_times": {"A": 2 * limits.TIME}}]),
}


@pytest.mark.skipif(sys.platform != "linux", reason="the cap is set through Linux's /proc")
@pytest.mark.parametrize("expected", CASES)
def test_past_a_limit_under_a_memory_cap(tmp_path, expected):
    CASES[expected](path := tmp_path / "input")
    done = subprocess.run([sys.executable, "-c", CAPPED, path], capture_output=True, text=True)
    assert done.stderr == ""
    assert expected in done.stdout
    assert done.stdout.startswith(str(path))
