"""Short ways to write shops and plans, and Hypothesis strategies for them."""

from functools import cache

from hypothesis import strategies as st

from lotsim import Plan, Schedule, Shop, Sublot, TimedSublot

WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]
MONDAY = {"time_unit": "hour", "start": "2027-03-01T00:00"}
FIELDS = ("job", "operation", "quantity", "machine", "worker", "start", "end")

# Worked through in docs/problem.md.
TINY_ROWS = [
    ("Pins", 1, 4, "Lathe", "Senior", 0, 8),
    ("Bushes", 1, 3, "Drill", "Junior", 0, 9),
    ("Pins", 2, 3, "Lathe", "Senior", 8, 11),
    ("Pins", 2, 1, "Drill", "Junior", 9, 12),
    ("Bushes", 2, 3, "Drill", "Senior", 12, 18),
]


def plan(*rows):
    return Plan(sublots=[Sublot(**dict(zip(FIELDS[:5], row, strict=False))) for row in rows])


def schedule(*rows, **more):
    sublots = [TimedSublot(**dict(zip(FIELDS, row, strict=True))) for row in rows]
    return Schedule(sublots=sublots, **more)


def spans(decoded):
    return [(sublot.start, sublot.end) for sublot in decoded.sublots]


def job(name, quantity, *operations, **more):
    """An operation is its unit times, or all its fields."""
    steps = [o if "unit_times" in o else {"unit_times": o} for o in operations]
    return {"name": name, "quantity": quantity, "operations": steps, **more}


def shop_data(*jobs, machines=None, workers=None, **more):
    """Machines A and B and workers U and V, who run both at factor 1, with any extra fields."""
    skills = {"A": 1, "B": 1}
    return {
        "machines": [{"name": m, **(machines or {}).get(m, {})} for m in "AB"],
        "workers": [{"name": w, "skills": skills, **(workers or {}).get(w, {})} for w in "UV"],
        "jobs": list(jobs),
        **more,
    }


def shop(*jobs, **more):
    return Shop(**shop_data(*jobs, **more))


def shift(opens, closes, days=WEEKDAYS):
    return {"shifts": [{"days": days, "from": opens, "to": closes}]}


# Every two of these overlap, so any machine and worker are a pair.
_SHIFTS = [
    shift("06:00", "14:00"),
    shift("09:20", "17:00"),
    shift("22:00", "10:00", ["mon", "fri"]),
]
_TIMES = st.sampled_from([0.1, 0.3, 0.7, 1, 1.5, 2, 3.3])
# Making a strategy costs more than drawing from it, so the dear ones are made once.
_PERIODS = st.lists(st.tuples(st.integers(0, 40), _TIMES), max_size=2)
_DATES = st.fixed_dictionaries(
    {}, optional={"release": st.integers(0, 9), "due": st.integers(0, 60), "weight": _TIMES}
)


@cache
def _unit_times(machines, workers):
    kinds = [_TIMES, _TIMES, _TIMES, st.just(0)]
    if workers:
        kinds.insert(3, st.dictionaries(st.sampled_from(workers), _TIMES, min_size=1))
    return st.dictionaries(st.sampled_from(machines), st.one_of(kinds), min_size=1)


@cache
def _changeovers(*families):
    names = st.sampled_from(families)
    rows = st.dictionaries(names, st.sampled_from([0, 0.3, 2]), max_size=2)
    return st.dictionaries(names, rows, max_size=2)


@st.composite
def _resource(draw, name, real):
    fields = {"name": name}
    if real and draw(st.booleans()):
        fields |= draw(st.sampled_from(_SHIFTS))
    if real:
        periods = draw(_PERIODS)
        fields["unavailable"] = [(begin, begin + length) for begin, length in periods]
    return fields


@st.composite
def _operation(draw, machines, workers, real, floor):
    attend = draw(st.sampled_from(["all", "all", "all", "setup", "none"])) if floor else "all"
    unit_times = draw(_unit_times(tuple(machines), tuple(workers) if attend == "all" else ()))
    fields = {"unit_times": unit_times, "attend": attend}
    if real:
        timed = [machine for machine, time in unit_times.items() if time != 0]
        fields["setup_times"] = {m: draw(_TIMES) for m in timed if draw(st.booleans())}
        fields["max_sublots"] = draw(st.sampled_from([None, None, 1, 3]))
        fields["min_sublot"] = draw(st.sampled_from([1, 1, 2, 5]))
        fields["pack"] = draw(st.sampled_from([1, 1, 2, 3]))
    return fields


@st.composite
def _with_flow_rules(draw, data):
    """Any of the rules on setups, pieces, needs and tools, added to a shop's data."""

    def maybe(*values):
        return draw(st.sampled_from([None, None, *values]))

    data["tools"] = [{"name": f"T{count}", "count": count} for count in (1, 2)]
    jobs, families = draw(st.permutations(data["jobs"])), {"*"}
    for number, order in enumerate(jobs):
        for operation in order["operations"]:
            stated = {
                "family": maybe("red", "blue", "red"),
                "transfer": maybe(1, 2, 3),
                "wait": maybe(0.3, 2),
                "tools": maybe(None, ["T1"], ["T2"], ["T2", "T1"]),
                "needs": maybe(None, *([other["name"]] for other in jobs[:number])),
                "fixed_times": maybe(None, {min(operation["unit_times"]): draw(_TIMES)}),
                "load_size": maybe(None, 3, 6),
            }
            operation |= {key: value for key, value in stated.items() if value}
            if "load_size" in operation:
                operation |= {"max_sublots": None, "min_sublot": 1}
            families.add(operation.get("family", "*"))
    for machine in data["machines"]:
        machine["changeovers"] = draw(_changeovers(*sorted(families)))
        machine["set_up_for"] = maybe(*sorted(families - {"*"}))
        machine["setup_ahead"] = draw(st.booleans())
    return data


@st.composite
def shops(draw, real=None, jobs=3, operations=3, lot=12, size=3, floor=False, flow=True):
    """With `real`, any of the real-shop fields may be there, and with `floor` any floor rule.

    Without `flow`, the floor rules are those on workers alone.
    """
    floor = draw(st.booleans()) if floor is None else floor
    real = draw(st.sampled_from([False, True, floor])) if real is None else real
    machines = [f"M{k}" for k in range(draw(st.integers(1, size)))]
    crews = st.sampled_from([size, size, size, 2, 1, 0]) if floor else st.integers(1, size)
    workers = [f"W{k}" for k in range(draw(crews))]
    factors = st.sampled_from([1, 1.1, 1.5])
    skills = [
        {m: draw(factors) for m in machines if not k or draw(st.booleans())} for k in range(3)
    ]
    routes = st.lists(_operation(machines, workers, real, floor), min_size=1, max_size=operations)
    data = dict(
        machines=[draw(_resource(name, real)) for name in machines],
        workers=[draw(_resource(w, real)) | {"skills": skills[k]} for k, w in enumerate(workers)],
        jobs=[
            job(f"J{k}", draw(st.integers(1, lot)), *draw(routes), **(draw(_DATES) if real else {}))
            for k in range(draw(st.integers(1, jobs)))
        ],
        handover=draw(st.sampled_from([0.7, 0, 1.5, 12, None])) if floor else None,
        **(MONDAY if real else {}),
    )
    with_flow_rules = flow and floor and draw(st.sampled_from([True, True, False]))
    return Shop(**(draw(_with_flow_rules(data)) if with_flow_rules else data))


def splits(quantity, operation, most):
    """Every way to split a lot, as sizes that never rise."""

    def parts(left, count, largest):
        if not left:
            yield ()
        elif count:
            for size in range(min(left, largest), 0, -1):
                yield from ((size, *rest) for rest in parts(left - size, count - 1, size))

    largest = operation.load_size or quantity
    loads = 1 + max(0, -(-(quantity - largest) // (largest - largest % operation.pack or largest)))
    return [
        sizes
        for sizes in parts(quantity, operation.max_sublots or max(most, loads), largest)
        if min(sizes) >= min(operation.min_sublot, quantity)
        and sum(size % operation.pack > 0 for size in sizes) <= 1
    ]


@st.composite
def plans(draw, of):
    waiting = {order.name: [] for order in of.jobs}
    for order, number, pairs in of.pairs():
        options = splits(order.quantity, order.operations[number - 1], len({p[0] for p in pairs}))
        for size in draw(st.permutations(draw(st.sampled_from(options)))):
            pair = draw(st.sampled_from(pairs))
            waiting[order.name].append((order.name, number, size, pair.machine, pair.worker))
    turns = list(draw(st.permutations([name for name, rows in waiting.items() for _ in rows])))
    needs = {(j.name, n): o.needs for j in of.jobs for n, o in enumerate(j.operations, 1)}
    rows = []
    while turns:
        name = next(n for n in turns if not any(map(waiting.get, needs[waiting[n][0][:2]])))
        turns.remove(name)
        rows.append(waiting[name].pop(0))
    return plan(*rows)


@st.composite
def planned_shops(draw, **options):
    drawn = draw(shops(**options))
    return drawn, draw(plans(drawn))


@st.composite
def shops_under_way(draw, **options):
    """A shop with any state of the floor, however unlikely, and with pins."""
    of = draw(shops(**options))
    data, taken = of.to_data(), set()
    steps = [operation for order in data["jobs"] for operation in order["operations"]]
    for stated, (order, _, pairs) in zip(steps, of.pairs(), strict=True):
        lot, (machine, worker, _) = order.quantity, draw(st.sampled_from(pairs))
        stated["done"] = draw(st.sampled_from([None, None, 0, lot // 2, lot, lot + 1]))
        stated["ready_at"] = draw(st.sampled_from([None, None, None, 2.5]))
        held = {machine, worker, *stated.get("tools", ())} - {None}
        if not held & taken and draw(st.booleans()):
            taken |= held
            left = {
                "quantity": draw(st.integers(1, lot)),
                "setup_left": draw(st.sampled_from([0, 0.5])),
            }
            stated["running"] = [{"machine": machine, "worker": worker, **left}]
        elif not draw(st.integers(0, 5)):
            stated["pin"] = {"machine": machine, "worker": draw(st.sampled_from([worker, None]))}
    return Shop(**data)
