"""Planning and editing on the board, in a real browser, with real drags."""

import pytest
from playwright.sync_api import expect

import lotsim
from tests.app.board_pages import PATIENCE, press, rows, settled
from tests.app.boards import FIRST, Q_FIRST, SHOP, BoardProcess
from tests.app.charts import colour_at, drag, point, spans
from tests.shops import MONDAY, job, shift, shop


def test_a_search_shows_its_front_answers_meanwhile_and_stops(start_board, open_tab):
    page = press(open_tab(start_board()), "#example")
    expect(page.locator("#summary")).to_contain_text("week.xlsx: 15 orders")
    page.select_option("#seconds", "300")
    page.click("#plan")
    page.wait_for_selector("#schedules tbody tr >> nth=0", timeout=PATIENCE)
    page.click("nav [data-view=shop]")
    expect(page.locator("#example")).to_be_disabled()
    page.click("nav [data-view=plan]")
    press(page, "#stop")
    assert page.locator("#schedules tbody tr:visible").count() <= 5
    press(page, "#schedules tbody tr:visible >> nth=-1")
    number = int(page.evaluate("state.step.title").removeprefix("Picked schedule "))
    makespan = page.evaluate("state.front.objectives[0].values")[number - 1]
    assert max(end for _, end in spans(page)) == makespan
    assert spans(page, "off")  # the machines have no shifts, but their nights show


def test_with_nothing_compiled_a_first_plan_comes_and_outlives_a_kill(
    start_board, open_tab, tmp_path
):
    lotsim.write(SHOP, tmp_path / "bench.json")
    board = start_board("bench.json", kind=BoardProcess, LOTSIM_CACHE_DIR=str(tmp_path / "cache"))
    page = open_tab(board)
    page.click("#plan")
    expect(page.locator("#answer")).to_contain_text("A first plan", timeout=60_000)
    expect(page.locator("#task-note")).to_contain_text("Compiling", timeout=60_000)
    shown = rows(press(page, "#stop"))
    board.kill()
    expect(page.locator("#offline")).to_be_visible()
    again = open_tab(start_board("bench.json"))
    assert rows(again) == shown
    assert press(again, "#undo").evaluate("state.plan") is None


def test_a_drag_is_answered_and_undone_and_an_impossible_one_says_why(open_shop):
    page = open_shop()
    assert colour_at(page, "A", 2) != "#f2766b"
    drag(page, ("A", 7), ("A", 3))
    assert rows(page) == Q_FIRST
    # P ends 6 hours later, at 12, and is due at 7.
    expect(page.locator("#answer")).to_contain_text("No longer on time: P is 5 h late.")
    expect(page.locator("#answer")).to_contain_text("Ends sooner: Q by 4 h.")
    assert colour_at(page, "A", 7) == "#f2766b"
    page.keyboard.press("Control+z")
    assert rows(page) == FIRST
    assert rows(press(page, "#redo")) == Q_FIRST

    drag(page, ("A", 8), ("B", 8))
    expect(page.locator("#errors")).to_contain_text("P operation 1 cannot be run on B: only A can")
    drag(page, ("B", 11), ("B", 2))
    expect(page.locator("#errors")).to_contain_text("the end of P operation 1")
    assert rows(page) == Q_FIRST

    page.select_option("#rows", "worker")
    drag(page, ("U", 3), ("V", 3))
    assert settled(page).evaluate("handsOf(state.plan.schedule, chosen.k)") == "V"


def test_a_bar_shows_where_it_lands_and_a_second_drag_means_the_second_bar(open_shop):
    page, answers = open_shop(), []
    page.route("**/do/edit*", lambda route: answers.append(route), times=1)
    page.mouse.move(*point(page, "A", 7))
    page.mouse.down()
    page.mouse.move(*point(page, "A", 4.5), steps=2)
    page.wait_for_function("() => gantt.landing?.end === 6")
    assert page.evaluate("gantt.landing.text") == "lands Mon 01 Mar 00:00"
    page.mouse.up()
    page.mouse.move(*point(page, "B", 5))
    page.mouse.down()
    answers[0].continue_()
    assert rows(page) == Q_FIRST
    page.mouse.move(*point(page, "B", 12), steps=2)
    page.mouse.up()
    assert rows(page) == Q_FIRST
    expect(page.locator("#chosen-title")).to_have_text("P, operation 2")
    expect(page.locator("#answer")).to_contain_text("Nothing has changed.")
    assert rows(press(page, "#hold"))[1][4] == pytest.approx(11, abs=0.05)


def test_another_tab_s_edit_changes_neither_the_choice_nor_a_stale_plan(open_shop, open_tab):
    page = open_shop()
    other = open_tab(page.board)
    other.mouse.click(*point(other, "A", 7))
    page.bring_to_front()
    page.mouse.click(*point(page, "B", 5))
    press(page, "#pin")
    expect(other.locator("#answer")).to_contain_text("Pinned P operation 2")
    expect(other.locator("#chosen-title")).to_have_text("Q, operation 1")
    with other.expect_request("**/status"):
        other.route("**/status", lambda route: None)  # as a browser puts a hidden tab to sleep
    press(page, "#pin")
    other.bring_to_front()
    drag(other, ("A", 7), ("B", 7))
    expect(other.locator("#errors")).to_contain_text("changed in another tab")
    assert rows(other) == rows(page) == FIRST


def test_the_keyboard_and_the_form_do_only_what_was_asked(open_shop):
    page = open_shop()
    page.mouse.click(*point(page, "A", 2))
    page.keyboard.press("ArrowRight")
    expect(page.locator("#chosen-title")).to_have_text("Q, operation 1")
    press(page, "#sublot button")
    expect(page.locator("#errors")).to_contain_text("Choose another machine, worker or start")
    page.fill("#split-size", "2")
    page.keyboard.press("Enter")
    assert [row[2:4] for row in rows(page) if row[0] == "Q"] == [(2, "B"), (4, "A")]
    assert rows(press(page, "#undo")) == FIRST
    page.mouse.click(*point(page, "A", 7))
    page.keyboard.press("Shift+ArrowLeft")
    assert rows(page) == Q_FIRST
    page.keyboard.press("s")
    assert [row[2:4] for row in rows(page) if row[0] == "Q"] == [(3, "A"), (3, "B")]
    page.keyboard.press("m")
    assert [row[2:4] for row in rows(page) if row[0] == "Q"] == [(6, "B")]
    expect(page.locator("#pin")).to_be_enabled()
    page.keyboard.press("Shift+ArrowUp")
    assert rows(page) == Q_FIRST
    page.keyboard.press("p")
    expect(page.locator("#pin")).to_have_text("Unpin")
    # P is late behind Q, and no search may change that.
    assert rows(press(page, "#plan")) == Q_FIRST


def test_a_hold_is_offered_for_a_time_that_works_and_a_pin_in_the_way_says_so(open_shop):
    hours = dict.fromkeys("UV", shift("06:00", "14:00"))
    of = shop(job("P", 1, {"A": 4}), job("Q", 1, {"A": 20}), workers=hours, **MONDAY)
    page = open_shop(of, [("P", 1, 1, "A", "U"), ("Q", 1, 1, "A", "U")], "shop.json")
    drag(page, ("A", 12), ("A", 22))
    expect(page.locator("#hold")).to_have_text("Hold it until Tue 02 Mar 06:00")
    assert rows(press(page, "#hold"))[1][4] == 30
    page.mouse.click(*point(page, "A", 8))
    press(page, "#pin")
    page.mouse.click(*point(page, "A", 32))
    press(page, "#pin")
    drag(page, ("A", 12), ("A", 6))
    expect(page.locator("#errors")).to_contain_text("P operation 1 is pinned to Mon 01 Mar 06:00")
    expect(page.locator("#errors")).to_contain_text("unpin it first")


def test_a_load_is_dragged_as_one_bar(open_shop):
    bake = {"unit_times": {"A": 0}, "fixed_times": {"A": 4}}
    of = shop(*(job(name, 2, bake) for name in "PQR"), machines={"A": {"capacity": 4}})
    listed = [
        lotsim.Sublot(job=name, operation=1, quantity=2, machine="A", worker="U", load=load)
        for name, load in zip("PQR", (1, 1, 2), strict=True)
    ]
    page = open_shop(of, lotsim.Plan(sublots=listed), "shop.json")
    drag(page, ("A", 0.5), ("A", 7.5))
    assert [row[4] for row in rows(page)] == [4, 4, 0]
    page.check("#alone")
    page.fill("#to-start", "0")
    assert [row[4] for row in rows(press(page, "#sublot button"))] in ([0, 4, 0], [4, 0, 0])
    drag(page, ("A", 5), ("A", 0.5))  # that load is full now, so it goes ahead of it
    assert sorted(row[4] for row in rows(page)) == [0, 4, 4]


def test_a_sublot_is_dragged_into_a_load(open_shop):
    bake = {"unit_times": {"A": 0, "B": 0}, "fixed_times": {"A": 4, "B": 4}}
    ovens = {name: {"capacity": 2} for name in "AB"}
    of = shop(job("P", 1, bake), job("Q", 1, bake), machines=ovens)
    page = open_shop(of, [("P", 1, 1, "A", "U"), ("Q", 1, 1, "B", "V")], "shop.json")
    x, y = page.evaluate("(([x, y]) => [x + 50, y + 4])(gantt.frame.box(gantt.marks.work[1]))")
    box = page.locator("#gantt canvas").bounding_box()
    page.mouse.move(box["x"] + x, box["y"] + y)
    page.mouse.down()
    page.mouse.move(box["x"] + x + 10, point(page, "A", 1)[1], steps=2)
    page.mouse.up()
    assert [row[3:] for row in rows(page)] == [("A", 0, 4)] * 2


def test_what_no_pin_can_hold_is_left_out_and_named(open_shop):
    hours = {"U": shift("06:00", "14:00"), "V": shift("14:00", "22:00")}
    grind = {"unit_times": {"A": 10}, "unbroken": True}
    bake = {"unit_times": {"B": 0}, "fixed_times": {"B": 4}, "attend": "none", "load_size": 1}
    of = shop(job("P", 1, grind), job("Q", 2, bake), workers=hours, handover=1, **MONDAY)
    page = open_shop(of, [("P", 1, 1, "A", "U"), *[("Q", 1, 1, "B")] * 2], "shop.json")
    shown = rows(page)
    page.mouse.click(*point(page, "A", 8))
    page.select_option("#pin-what", "all")
    expect(press(page, "#pin").locator("#answer")).to_contain_text("U cannot finish it alone")
    page.mouse.click(*point(page, "B", 2))
    expect(press(page, "#pin").locator("#answer")).to_contain_text("Only its machine is pinned")
    pins = [own.operations[0].pin for own in page.board.board.shop().jobs]
    assert pins == [lotsim.Pin(machine="A", start=6), lotsim.Pin(machine="B")]
    assert rows(page) == shown


def test_many_rows_fold_into_groups_and_paper_gets_them_all(open_shop):
    cells = {cell: [f"{cell} {n}" for n in range(1, 15)] for cell in ("Saw", "Mill")}
    orders = [job(cell, 1, dict.fromkeys(names, 2)) for cell, names in cells.items()]
    machines = [{"name": name} for names in cells.values() for name in names]
    of = lotsim.Shop(machines=machines, jobs=orders)
    page = open_shop(of, [(cell, 1, 1, f"{cell} 1") for cell in cells], "shop.json")
    assert page.evaluate("gantt.names") == ["Saw (14) ▸", "Mill (14) ▸"]
    page.mouse.click(*point(page, "Mill (14) ▸", 1))
    drag(page, ("Mill 1", 1), ("Mill 3", 1))
    assert rows(page)[0][3] == "Mill 3"
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("#paper-gantt").bounding_box()["height"] > 28 * 18


def test_on_a_large_plan_a_drop_is_drawn_before_the_whole_answer_comes(open_shop):
    of = shop(*(job(f"J{n}", 1, *[{"A": 1}] * 20) for n in range(51)))
    listed = [(f"J{n}", step, 1, "A", "U") for step in range(1, 21) for n in range(51)]
    page, answers = open_shop(of, listed, "shop.json"), []
    page.wait_for_function("() => !state.plan.isRough")
    page.evaluate("gantt.setRange([0, 10])")
    page.route("**/do/edit*", lambda route: answers.append(route))
    with page.expect_request("**/do/edit*"):
        drag(page, ("A", 0.5), ("A", 3.2))
    assert spans(page)[:4] == [[2, 3], [0, 1], [1, 2], [3, 4]]
    answers[0].continue_()
    assert rows(page)[0] == ("J0", 1, 1, "A", 2, 3)
    page.unroute("**/do/edit*")
    assert rows(press(page, "#hold"))[0][4] == pytest.approx(2.7, abs=0.05)


def test_names_stay_text(open_shop):
    odd = "<img src=x onerror=alert(1)>"
    of = lotsim.Shop(
        name=odd,
        machines=[{"name": odd}],
        workers=[{"name": odd, "skills": {odd: 1}}],
        jobs=[job(odd, 2, {odd: 1}, due=1), job("</td>", 1, {odd: 1})],
    )
    page = open_shop(of, [(odd, 1, 2, odd, odd), ("</td>", 1, 1, odd, odd)], "odd.json")
    drag(page, (odd, 0.1), (odd, 2.9))
    expect(page.locator("#answer")).to_contain_text(f"Moved {odd} operation 1")
    page.click("#explain")
    expect(page.locator("#why")).to_contain_text(f"{odd} is 2 time units late")
    for selector in ("panel=what-if", "view=compare", "view=progress", "view=shop"):
        page.click(f"nav [data-{selector}]")
    assert (page.inner_text("h1"), page.locator("img").count()) == (odd, 0)
