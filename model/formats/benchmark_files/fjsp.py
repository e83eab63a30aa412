"""The benchmark text formats: FJSP, FJSSP-W with its workers, and the classic job shop."""

import warnings
from pathlib import Path
from typing import Any

from lotsim.model import limits
from lotsim.model.errors import InputError, InputWarning
from lotsim.model.formats.benchmark_files.job_shop import looks_misread, read_job_shop
from lotsim.model.formats.benchmark_files.number_lines import (
    Line,
    Reading,
    Times,
    next_number,
    number_lines,
    whole_number,
)


def parse_fjsp(path: Path, text: str) -> dict[str, Any]:
    """The content of a shop file with the same meaning."""
    (first, header), *lines = number_lines(path, text)
    if len(header) not in (2, 3) or not all(
        number % 1 == 0 and 1 <= number <= most
        for number, most in zip(header, (limits.OPERATIONS, limits.RESOURCES), strict=False)
    ):
        raise InputError(
            f"{path}, line {first}: must give the numbers of jobs (1 to {limits.OPERATIONS:,}) "
            f"and machines (1 to {limits.RESOURCES:,}), and at most one more"
        )
    jobs, machines = int(header[0]), int(header[1])
    if len(lines) > 1 and lines[-1][1] == [-1, -1]:  # which only a job shop has
        lines.pop()
        reading = read_job_shop(lines)
    else:
        reading = _best_reading(path, header, lines)
    workers = int(header[2]) if reading.with_workers else machines
    faults = reading.faults
    if len(lines) != jobs:
        fix = "is the file cut off?" if len(lines) < jobs else "put each job on one line"
        faults.append(f"line {first}: promises {jobs} jobs, but {len(lines)} lines follow; {fix}")
    first_machine, first_worker = _first_numbers(reading, workers)
    faults += _out_of_range(reading, lines, machines, workers)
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


def _best_reading(path: Path, header: list[float], lines: list[Line]) -> Reading:
    """The format with the fewest faults. Of two without any, FJSP wins, with a warning."""
    readings = [_read(lines, with_workers=False)]
    if len(header) == 3 and header[2] % 1 == 0 and 1 <= header[2] <= limits.RESOURCES:
        readings.append(_read(lines, with_workers=True))
    flexible = min(readings, key=lambda r: (len(r.faults), len(r.strays), -r.understood))
    if len(header) == 3:
        return flexible
    classic, machines = read_job_shop(lines), int(header[1])
    as_flexible, as_classic = (
        _faulty_lines(reading, lines, machines) for reading in (flexible, classic)
    )
    if not as_flexible and not as_classic:
        message = (
            f"{path}: fits both the FJSP and the job-shop format, and was read as FJSP; "
            "for a job shop, end each job's line with -1 -1, and for FJSP, add a third number "
            "to the first line, such as 1.5"
        )
        warnings.warn(message, InputWarning, stacklevel=3)
    if as_classic >= as_flexible:
        return flexible
    if not as_classic and looks_misread(classic, lines):
        fault = next(iter(flexible.faults), "a machine's number is too high")
        message = (
            f"{path}: was read as a job shop, though a job stays on one machine; "
            f"if that is right, end its lines with -1 -1, and if it is FJSP, mend this: {fault}"
        )
        warnings.warn(message, InputWarning, stacklevel=3)
    return classic


def _faulty_lines(reading: Reading, lines: list[Line], machines: int) -> int:
    faults = reading.faults + _out_of_range(reading, lines, machines, machines)
    return len({fault.partition(",")[0] for fault in faults})


def _first_numbers(reading: Reading, workers: int) -> tuple[int, int]:
    """Whether machines are counted from 0 or from 1, and the same for workers."""
    steps = [times for route in reading.routes for times in route]
    first_machine = 0 if any(0 in times for times in steps) else 1
    used = {worker for times in steps for by_worker in times.values() for worker in by_worker}
    if 0 in used:
        return first_machine, 0
    return first_machine, 1 if workers in used else first_machine


def _out_of_range(reading: Reading, lines: list[Line], machines: int, workers: int) -> list[str]:
    first_machine, first_worker = _first_numbers(reading, workers)
    last_machine, last_worker = first_machine + machines - 1, first_worker + workers - 1
    faults = []
    for job, ((line, _), route) in enumerate(zip(lines, reading.routes, strict=True), 1):
        place = f"line {line}, job J{job}"
        for machine, by_worker in (item for times in route for item in times.items()):
            if machine > last_machine:
                span = f"{first_machine} to {last_machine}"
                faults.append(f"{place}: machine {machine} is not in {span}")
                continue
            faults += [
                f"{place}: worker {worker} is not in {first_worker} to {last_worker}"
                for worker in by_worker
                if worker > last_worker
            ]
    return faults


def _read(lines: list[Line], with_workers: bool) -> Reading:
    reading = Reading("FJSSP-W" if with_workers else "FJSP")
    for job, (line, numbers) in enumerate(lines, 1):
        left = numbers[::-1]
        route: list[Times] = []
        try:
            for _ in range(whole_number(left, "number of operations", 1)):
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
    for _ in range(whole_number(left, "number of machines", 1)):
        machine = whole_number(left, "machine", 0)
        if machine in times:
            raise ValueError(f"machine {machine} is listed twice; keep one")
        times[machine] = {}
        for _ in range(whole_number(left, "number of workers", 1) if with_workers else 1):
            worker = whole_number(left, "worker", 0) if with_workers else machine
            if worker in times[machine]:
                raise ValueError(f"worker {worker} is listed twice on machine {machine}; keep one")
            times[machine][worker] = next_number(left, "time")
    return times
