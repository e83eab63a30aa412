"""Progress that is entered on the work lists, and read back by a replan."""

import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

import lotsim
from lotsim.model.formats.schedule_tables.work_list_entries import TO_FILL_IN
from lotsim.model.formats.workbooks.xlsx import Page, xlsx_bytes
from lotsim.model.result import Result
from lotsim.model.rules import Rules
from lotsim.report.page.content import result_content
from lotsim.report.workbook import schedule_workbook
from tests.app.two_shifts import RUN, result_of, two_shifts
from tests.shops import job, plan, planned_shops, shop

QUICK = {"algorithm": "random", "generations": 1, "population": 8, "objectives": ["makespan"]}
TURN, MILL = {"unit_times": {"A": 4}}, {"unit_times": {"B": 2}}
STEPS = plan(("J", 1, 60, "A", "U"), ("J", 2, 60, "B", "V"))  # 0 to 240, and on to 360

pytestmark = pytest.mark.filterwarnings("ignore:.*could not start as planned")


def planned(of, steps=STEPS):
    return Result(shop=of, run=RUN, front=[lotsim.simulate(of, steps).schedule])


def filled_in(path, result, by_machine=(), by_worker=()):
    """Each entry is a row of the list, from 0, and what is typed into its last five cells."""
    path.write_bytes(schedule_workbook(result, 1, Rules(result.shop)))
    book = CalamineWorkbook.from_path(path)
    sheets = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
    for name, entries in (("By machine", by_machine), ("By worker", by_worker)):
        for row, typed in dict(entries).items():
            sheets[name][3 + row][-5:] = [typed.get(field, "") for field in TO_FILL_IN]
    pages = [
        Page(name, [[v if isinstance(v, str | int | float) else str(v) for v in r] for r in rows])
        for name, rows in sheets.items()
    ]
    path.write_bytes(xlsx_bytes(pages))
    return path


def replan(of, path, at):
    result = lotsim.replan(of, path, at, **QUICK)
    assert lotsim.validate(of, result).violations == ()
    return result


def rows(result):
    return sorted((s.operation, s.start, s.end, s.quantity) for s in result.pick().sublots)


def running(done=""):
    return {"done": done, "is_running": "yes"}


@pytest.mark.parametrize("sheet", ["by_machine", "by_worker"])
@pytest.mark.parametrize(
    ("entries", "at", "expected"),
    [
        ({0: running(25)}, 300, [(1, 0, 440, 60), (2, 440, 560, 60)]),
        ({0: running() | {"end": 330}}, 300, [(1, 0, 330, 60), (2, 330, 450, 60)]),
        ({0: {"done": 0}}, 100, [(1, 100, 340, 60), (2, 340, 460, 60)]),
        ({0: {"start": 30}}, 100, [(1, 30, 270, 60), (2, 270, 390, 60)]),
        ({0: {"end": 180}}, 200, [(1, 0, 180, 60), (2, 200, 320, 60)]),
        ({0: {"done": 60}, 1: running(10)}, 200, [(1, 0, 200, 60), (2, 200, 300, 60)]),
        (
            {0: {"done": 25, "end": 90}},
            100,
            [(1, 0, 90, 25), (1, 100, 240, 35), (2, 240, 360, 60)],
        ),
    ],
)
def test_an_entry_is_honoured(tmp_path, sheet, entries, at, expected):
    of = shop(job("J", 60, TURN, MILL), workers={"U": {"skills": {"A": 1}}})
    path = filled_in(tmp_path / "schedule.xlsx", planned(of), **{sheet: entries})
    assert rows(replan(of, path, at)) == expected


def test_the_next_day_builds_on_the_report(tmp_path):
    of, path = shop(job("J", 60, TURN, MILL)), tmp_path / "schedule.xlsx"
    first = replan(of, filled_in(path, planned(of), {0: running(25)}), 300)
    assert rows(replan(of, filled_in(path, first), 400)) == rows(first)
    second = replan(of, filled_in(path, first, {0: running(55)}), 400)
    assert rows(second) == [(1, 0, 420, 60), (2, 420, 540, 60)]


def test_scrap_lowers_the_order(tmp_path):
    entries = {0: {"done": 45, "is_running": "no"}}
    path = filled_in(tmp_path / "s.xlsx", planned(shop(job("J", 60, TURN, MILL))), entries)
    assert replan(shop(job("J", 45, TURN, MILL)), path, 240).pick().end == 330


def test_pieces_that_are_done_go_on_in_batches(tmp_path):
    of = shop(job("J", 60, TURN | {"transfer": 10}, {"unit_times": {"B": 5}}))
    path = filled_in(tmp_path / "s.xlsx", planned(of), {0: running(30), 1: {"done": 0}})
    assert rows(replan(of, path, 100)) == [(1, 0, 100, 30), (1, 100, 220, 30), (2, 100, 400, 60)]


def test_each_turn_gives_its_own_pieces(tmp_path):
    of, path = two_shifts(), tmp_path / "s.xlsx"
    filled_in(path, result_of(of), by_worker={0: {"done": 80, "is_running": "no"}, 1: running(5)})
    # At 15:00, V has 15 pieces left, at 10 minutes each.
    assert rows(replan(of, path, 540))[0] == (1, 0, 690, 100)
    filled_in(path, result_of(of), by_worker={0: {"end": "2027-03-01 14:00"}})
    with pytest.raises(lotsim.InputError, match="cell P4: this row is only one turn"):
        lotsim.read_schedules(path, of)


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ({0: {"done": 61}}, "L4: 61 of its 60 pieces"),
        ({0: {"done": "most"}}, "L4: 'most'"),
        ({0: {"done": 25}}, "L4: .* write yes or no under Still running"),
        ({0: running(60)}, "L4: .* so it is not running"),
        ({0: {"is_running": "no"}}, "M4: it may be finished or not begun"),
        ({0: running()}, "M4: going by its start, it would have ended"),
        ({0: {"start": 310}}, "N4: this is after the time of the replan"),
        ({0: {"end": 310}}, "O4: this is after the time of the replan"),
        ({0: {"start": 20, "end": 10}}, "O4: it ends before it starts"),
        ({0: {"done": 0}, 1: running(5)}, "L4: J operation 1 then has 0 pieces"),
        ({0: running(5), 1: {"done": 60}}, "L4: J operation 1 is still on A"),
    ],
)
def test_an_entry_is_refused_with_its_cell(tmp_path, entries, message):
    of = shop(job("J", 60, TURN, MILL))
    with pytest.raises(lotsim.InputError, match=f"'By machine', cell {message}"):
        lotsim.replan(of, filled_in(tmp_path / "s.xlsx", planned(of), entries), 300, **QUICK)


def test_reports_that_clash_are_refused(tmp_path):
    of, path = shop(job("J", 9, TURN), job("K", 9, TURN)), tmp_path / "s.xlsx"
    result = planned(of, plan(("J", 1, 9, "A", "U"), ("K", 1, 9, "A", "U")))
    with pytest.raises(lotsim.InputError, match=r"L4 and .*L5: .* both be running on A"):
        lotsim.replan(of, filled_in(path, result, {0: running(1), 1: running(1)}), 50)
    with pytest.raises(lotsim.InputError, match=r"'By worker', cell L4 says otherwise"):
        lotsim.replan(of, filled_in(path, result, {0: running(1)}, {0: running(2)}), 50)
    stated = shop(job("J", 9, TURN | {"done": 3}), job("K", 9, TURN))
    with pytest.raises(lotsim.InputError, match="L4: the shop states the progress of J"):
        lotsim.replan(stated, filled_in(path, result, {0: running(1)}), 50)


def test_only_a_replan_uses_the_entries(run, tmp_path):
    of = shop(job("J", 60, TURN, MILL))
    lotsim.write(of, "shop.json")
    done = run(
        "validate", "shop.json", filled_in(tmp_path / "s.xlsx", planned(of), {0: running(5)})
    )
    assert "makespan 360" in done.stdout
    assert "1 sublot. replan uses that; validate, replay and solve do not" in done.stderr


_ENTRIES = st.sampled_from([running(0), running(1), {"done": 0}, {"done": 1, "is_running": "no"}])


@settings(max_examples=30)
@given(planned_shops(floor=None), st.floats(0.05, 1), st.data())
def test_any_entry_is_refused_by_cell_or_gives_a_schedule_that_reads_back(
    tmp_path_factory, case, share, data
):
    of, path = case[0], tmp_path_factory.mktemp("lists") / "s.xlsx"
    before = planned(*case)
    count, at = len(before.pick().sublots), round(share * before.pick().end, 2)
    entries = data.draw(
        st.dictionaries(st.integers(0, count - 1), _ENTRIES, min_size=1, max_size=2)
    )
    try:
        result = replan(of, filled_in(path, before, entries), at)
    except lotsim.InputError as error:
        assert all("cell" in fault for fault in error.faults)  # noqa: PT017
        return
    assert result_content(result, 1, Rules(of))["schedules"][0]["answer"]
    with warnings.catch_warnings(action="error", category=lotsim.InputWarning):
        (read,) = lotsim.read_schedules(filled_in(path, result), of)
    assert lotsim.validate(of, read).violations == ()
    facts = [[s.stints for s in own.sublots if s.reported] for own in (read, result.pick())]
    assert facts[0] == facts[1]


def test_scrap_asks_what_is_to_become_of_the_order(tmp_path):
    of, path = shop(job("J", 60, TURN, MILL)), tmp_path / "s.xlsx"
    with pytest.raises(lotsim.InputError, match=r"cell P4: write '5 again' .* or '5 short'"):
        replan(of, filled_in(path, planned(of), {0: {"scrap": 5}}), 300)
    result = replan(of, filled_in(path, planned(of), {0: {"scrap": "5 short"}}), 300)
    assert rows(result) == [(1, 0, 240, 55), (2, 240, 350, 55)]
    assert rows(replan(of, filled_in(path, result), 310)) == rows(result)
