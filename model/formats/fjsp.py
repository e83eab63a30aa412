"""The two benchmark text formats: FJSP, and FJSSP-W with its workers."""

import re
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lotsim.model import limits
from lotsim.model.errors import InputError, InputWarning, quoted

Line = tuple[int, list[float]]
Times = dict[int, dict[int, float]]  # by machine, then by worker

_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


@dataclass
class _Reading:
    """The job lines, understood as one of the two formats."""

    with_workers: bool
    routes: list[list[Times]] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    strays: list[int] = field(default_factory=list)
    understood: int = 0


def parse_fjsp(path: Path, text: str) -> dict[str, Any]:
    """The content of a shop file with the same meaning."""
    (first, header), *lines = _lines(path, text)
    if len(header) not in (2, 3) or not all(
        number % 1 == 0 and 1 <= number <= most
        for number, most in zip(header, (limits.OPERATIONS, limits.RESOURCES), strict=False)
    ):
        raise InputError(
            f"{path}, line {first}: must give the numbers of jobs (1 to {limits.OPERATIONS:,}) "
            f"and machines (1 to {limits.RESOURCES:,}), and at most one more"
        )
    jobs, machines = int(header[0]), int(header[1])
    readings = [_read(lines, with_workers=False)]
    if len(header) == 3 and header[2] % 1 == 0 and 1 <= header[2] <= limits.RESOURCES:
        readings.append(_read(lines, with_workers=True))
    reading = min(readings, key=lambda r: (len(r.faults), len(r.strays), -r.understood))
    faults = reading.faults
    if len(lines) != jobs:
        fix = "is the file cut off?" if len(lines) < jobs else "put each job on one line"
        faults.append(f"line {first}: promises {jobs} jobs, but {len(lines)} lines follow; {fix}")
    workers = int(header[2]) if reading.with_workers else machines
    used = [
        (line, f"J{job}", machine, worker)
        for job, ((line, _), route) in enumerate(zip(lines, reading.routes, strict=True), 1)
        for times in route
        for machine, by_worker in times.items()
        for worker in by_worker
    ]
    first_machine = 0 if any(machine == 0 for _, _, machine, _ in used) else 1
    first_worker = 0 if any(worker == 0 for *_, worker in used) else first_machine
    if first_worker == 0 and {0, workers} & {worker for *_, worker in used} == {workers}:
        first_worker = 1
    for line, job_name, machine, worker in used:
        if machine >= first_machine + machines:
            span = f"{first_machine} to {first_machine + machines - 1}"
            faults.append(f"line {line}, job {job_name}: machine {machine} is not in {span}")
        elif worker >= first_worker + workers:
            span = f"{first_worker} to {first_worker + workers - 1}"
            faults.append(f"line {line}, job {job_name}: worker {worker} is not in {span}")
    if faults:
        raise InputError(*dict.fromkeys(f"{path}, {fault}" for fault in faults))
    for line in reading.strays:
        message = f"{path}, line {line}: skipped a stray number at the end of the line"
        warnings.warn(message, InputWarning, stacklevel=2)

    def unit_times(times: Times) -> dict[str, Any]:
        return {
            f"M{machine + 1 - first_machine}": (
                {f"W{worker + 1 - first_worker}": time for worker, time in by_worker.items()}
                if reading.with_workers
                else by_worker[machine]
            )
            for machine, by_worker in times.items()
        }

    return {
        "machines": [{"name": f"M{k}"} for k in range(1, machines + 1)],
        "workers": [
            {"name": f"W{k}", "skills": {} if reading.with_workers else {f"M{k}": 1.0}}
            for k in range(1, workers + 1)
        ],
        "jobs": [
            {
                "name": f"J{job}",
                "quantity": 1,
                "operations": [{"unit_times": unit_times(times)} for times in route],
            }
            for job, route in enumerate(reading.routes, 1)
        ],
    }


def _lines(path: Path, text: str) -> list[Line]:
    lines: list[Line] = []
    faults = []
    for number, line in enumerate(text.split("\n"), 1):
        words = line.split()
        stranger = next((word for word in words if not _NUMBER.fullmatch(word)), None)
        if stranger is not None and not lines:
            raise InputError(
                f"{path}, line {number}: {quoted(stranger)} begins no shop; give a JSON shop, "
                "a workbook, a folder of CSV files, or an FJSP file, which holds only numbers"
            )
        if stranger is not None:
            faults.append(f"{path}, line {number}: {quoted(stranger)} is not a number; mend it")
        elif lines and (comma := next((word for word in words if "," in word), None)):
            faults.append(f"{path}, line {number}: {quoted(comma)} has a comma; write it like 1.5")
        elif words:
            lines.append((number, [float(word.replace(",", ".")) for word in words]))
    if faults:
        raise InputError(*faults)
    return lines


def _read(lines: list[Line], with_workers: bool) -> _Reading:
    reading = _Reading(with_workers)
    for job, (line, numbers) in enumerate(lines, 1):
        left = numbers[::-1]
        route: list[Times] = []
        try:
            for _ in range(_whole(left, "number of operations", 1)):
                route.append(_operation(left, with_workers))
            if len(left) > 1:
                route.pop()
                raise ValueError(f"{len(left)} numbers are left over after it; check the counts")
        except ValueError as error:
            reading.faults.append(f"line {line}, job J{job}, operation {len(route) + 1}: {error}")
            route = []
        reading.understood += len(numbers) - len(left)
        reading.routes.append(route)
        if left:
            reading.strays.append(line)
    return reading


def _operation(left: list[float], with_workers: bool) -> Times:
    times: Times = {}
    for _ in range(_whole(left, "number of machines", 1)):
        machine = _whole(left, "machine", 0)
        if machine in times:
            raise ValueError(f"machine {machine} is listed twice; keep one")
        times[machine] = {}
        for _ in range(_whole(left, "number of workers", 1) if with_workers else 1):
            worker = _whole(left, "worker", 0) if with_workers else machine
            if worker in times[machine]:
                raise ValueError(f"worker {worker} is listed twice on machine {machine}; keep one")
            times[machine][worker] = _next(left, "time")
    return times


def _next(left: list[float], what: str) -> float:
    if not left:
        raise ValueError(f"the line ends where the {what} should be; is it cut off?")
    return left.pop()


def _whole(left: list[float], what: str, least: int) -> int:
    number = _next(left, what)
    if not (number % 1 == 0 and least <= number <= limits.OPERATIONS):
        raise ValueError(f"the {what} must be a whole number from {least}, not {number:g}")
    return int(number)
