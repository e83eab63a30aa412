"""The classic job-shop text format: a line for each job, with a machine and a time per step."""

from itertools import pairwise

from lotsim.model.formats.benchmark_files.number_lines import (
    Line,
    Reading,
    Times,
    next_number,
    whole_number,
)

_CLOSING = [-1.0, -1.0]


def read_job_shop(lines: list[Line]) -> Reading:
    reading = Reading("job-shop")
    for job, (line, numbers) in enumerate(lines, 1):
        closed = numbers[-2:] == _CLOSING
        left = (numbers[:-2] if closed else numbers)[::-1]
        route: list[Times] = []
        try:
            while left or not route:
                machine = whole_number(left, "machine", 0)
                route.append({machine: {machine: next_number(left, "time")}})
        except ValueError as error:
            reading.faults.append(f"line {line}, job J{job}, operation {len(route) + 1}: {error}")
            route = []
        reading.understood += len(numbers) - len(left)
        reading.routes.append(route)
    return reading


def looks_misread(reading: Reading, lines: list[Line]) -> bool:
    """A faulty FJSP file can pass for a job shop, whose jobs then seem to repeat a machine."""
    if any(numbers[-2:] == _CLOSING for _, numbers in lines):
        return False
    return any(a.keys() == b.keys() for route in reading.routes for a, b in pairwise(route))
