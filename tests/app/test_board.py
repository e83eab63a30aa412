"""A planner's day on the board, in a real browser, with real drags."""

import pytest
from playwright.sync_api import expect

import lotsim
from tests.app.boards import ON_WEEKDAYS, ORDERS, SHOP
from tests.app.charts import colour_at, drag, expose, point, spans
from tests.shops import MONDAY, job, shop

IDLE = "body[data-revision]:not([data-waiting]):has(#task[hidden])"
PATIENCE = 180_000  # milliseconds, in case kernels compile
ROWS = "sublots().map((s) => [data.job[s[0]], s[1], s[2], data.machine[s[3]], s[5], s[6]])"
FIRST = [("P", 1, 2, "A", 0, 4), ("P", 2, 2, "B", 4, 6), ("Q", 1, 6, "A", 4, 10)]
Q_FIRST = [("P", 1, 2, "A", 6, 10), ("P", 2, 2, "B", 10, 12), ("Q", 1, 6, "A", 0, 6)]


@pytest.fixture
def open_tab(browser):
    """Its page must raise no error, and ask no other address."""
    context, problems = browser.new_context(viewport={"width": 1366, "height": 700}), []

    def open_tab(board):
        page = context.new_page()
        page.set_default_timeout(30_000)
        page.on("pageerror", problems.append)
        page.on("request", lambda r: r.url.startswith(board.address) or problems.append(r.url))
        page.goto(board.address)
        modules = ("report/page/common.js", "board/static/client.js", "board/static/editing.js")
        expose(page, *(board.address + name for name in modules))
        return settled(page)

    yield open_tab
    context.close()
    assert problems == []


def settled(page):
    page.wait_for_selector(IDLE, timeout=PATIENCE)
    return page


def press(page, selector):
    page.click(selector)
    return settled(page)


def rows(page):
    return sorted(map(tuple, settled(page).evaluate(ROWS)))


def search(page, selector="#plan"):
    """These shops have a handful of plans, and the page's shortest search would take 5 s."""
    page.evaluate("byId('seconds').add(new Option('briefly', '0.3'))")
    page.select_option("#seconds", "0.3")
    return press(page, selector)


@pytest.fixture
def board(start_board, tmp_path):
    lotsim.write(SHOP, tmp_path / "bench.xlsx")
    return start_board("bench.xlsx")


@pytest.fixture
def page(board, open_tab):
    """With the plan FIRST, by one worker at each machine."""
    page = search(open_tab(board))
    edits = "".join(f"await act('edit', {edit});" for edit in _TO_FIRST)
    page.evaluate(f"""async () => {{
        const at = (job, number) => sublots().findIndex((s) => s[0] === job && s[1] === number);
        {edits}
        showErrors([]);
    }}""")
    assert rows(page) == FIRST
    return page


_TO_FIRST = (
    "{kind: 'merge', sublot: at(1, 1)}",
    "{kind: 'move', sublot: at(1, 1), machine: 'A', worker: 'U', start: 50}",
    "{kind: 'move', sublot: at(0, 1), machine: 'A', worker: 'U'}",
    "{kind: 'move', sublot: at(0, 2), machine: 'B', worker: 'V'}",
)


def drop_file(page, path):
    transfer = page.evaluate_handle(
        """([name, bytes]) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([new Uint8Array(bytes)], name));
            return transfer;
        }""",
        [path.name, list(path.read_bytes())],
    )
    page.dispatch_event("#drop", "drop", {"dataTransfer": transfer})


def test_a_dropped_file_is_checked_cell_by_cell(start_board, open_tab, tmp_path):
    page = open_tab(start_board())
    table = "order,quantity,step,machine,time per piece,colour\nP,{},1,A,2,red\n"
    (path := tmp_path / "orders.csv").write_text(table.format("many"))
    drop_file(page, path)
    expect(page.locator("#findings-faults td").first).to_contain_text("orders.csv, cell B2")
    path.write_text(table.format(5))
    drop_file(page, path)
    expect(page.locator("#findings-unused")).to_contain_text("colour")
    expect(press(page, "#example").locator("#summary")).to_contain_text("week.xlsx: 15 orders")


def test_a_search_shows_its_front_answers_meanwhile_and_stops(start_board, open_tab):
    page = press(open_tab(start_board()), "#example")
    page.select_option("#seconds", "300")
    page.click("#plan")
    page.wait_for_selector("#schedules tbody tr >> nth=0", timeout=PATIENCE)
    page.click("nav [data-view=shop]")
    expect(page.locator("#example")).to_be_disabled()
    page.click("nav [data-view=plan]")
    press(page, "#stop")
    expect(page.locator("#schedules tr[aria-current=true]")).to_contain_text("least late")
    assert page.locator("#schedules tbody tr:visible").count() <= 5
    if page.is_visible("#more"):
        page.click("#more")
    # What the front holds depends on the moment of the stop, so every schedule is picked.
    for row, makespan in enumerate(page.evaluate("state.front.objectives[0].values"), 1):
        press(page, f"#schedules tbody tr:nth-child({row})")
        assert page.evaluate("state.step.title") == f"Picked schedule {row}"
        assert max(end for _, end in spans(page)) == makespan
    assert spans(page, "off")  # the machines have no shifts, but their nights show


def test_it_says_when_kernels_compile(start_board, open_tab, tmp_path):
    page = press(open_tab(start_board(LOTSIM_CACHE_DIR=str(tmp_path / "cache"))), "#example")
    page.click("#plan")
    expect(page.locator("#task-note")).to_contain_text("Compiling", timeout=60_000)


def test_a_drag_is_answered_and_undone_and_an_impossible_one_says_why(page):
    assert colour_at(page, "A", 2) != "#f2766b"
    drag(page, ("A", 7), ("A", 3))
    assert rows(page) == Q_FIRST
    expect(page.locator("#answer")).to_contain_text("Now late: P +6 h.")
    expect(page.locator("#answer")).to_contain_text("Earlier: Q −4 h.")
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


def test_the_keyboard_moves_splits_merges_and_pins(page):
    page.mouse.click(*point(page, "A", 2))
    page.keyboard.press("ArrowRight")
    expect(page.locator("#chosen-title")).to_have_text("Q, operation 1")
    page.keyboard.press("Shift+ArrowLeft")
    assert rows(page) == Q_FIRST
    page.keyboard.press("s")
    assert [row[2:4] for row in rows(page) if row[0] == "Q"] == [(3, "A"), (3, "B")]
    page.keyboard.press("m")
    assert [row[2:4] for row in rows(page) if row[0] == "Q"] == [(6, "B")]
    page.keyboard.press("Shift+ArrowUp")
    assert rows(page) == Q_FIRST
    page.keyboard.press("p")
    expect(page.locator("#pin")).to_have_text("Unpin")


def test_the_rest_is_improved_around_a_pin(page):
    drag(page, ("A", 7), ("A", 3))
    press(settled(page), "#pin")
    drag(page, ("B", 10.5), ("B", 12))
    press(settled(page), "#hold")
    assert rows(page)[1][4] == pytest.approx(11.5, abs=0.05)
    press(page, "#pin")
    # P is late behind Q, and no search may change that.
    assert rows(search(page)) == Q_FIRST


def test_what_if_is_compared_with_the_plan_before_and_so_are_the_chances(page):
    page.click("[data-panel=what-if]")
    page.fill("#outage [name=end]", "2027-03-01T03:00")
    assert rows(press(page, "#outage button"))[0] == ("P", 1, 2, "A", 3, 7)
    page.click("nav [data-view=compare]")
    expect(page.locator("#kept-figures")).to_contain_text("0 of 2")
    expect(page.locator("#now-figures")).to_contain_text("2 of 2")
    page.fill("#chances [name=spread]", "1")
    for name in ("between", "repair"):
        page.fill(f"#chances [name={name}]", "0")
    press(page, "#chances button")
    expect(page.locator("#comparison tbody tr").first).to_contain_text("on time100%")
    expect(page.locator("#comparison tbody tr").first).to_contain_text("LATE by 2 h0%")


def test_a_saturday_shift(start_board, open_tab, tmp_path):
    lotsim.write(ON_WEEKDAYS, tmp_path / "shop.json")
    page = search(open_tab(start_board("shop.json")))
    page.click("[data-panel=what-if]")
    page.click("text=An extra shift")
    expect(press(page, "#shift button").locator("#figures")).to_contain_text("Sat 06 Mar 10:00")


def test_a_date_to_promise_and_a_rush_order(page):
    page.click("[data-panel=what-if]")
    page.click("text=A rush order")
    page.select_option("#order [name=product]", "Q")
    page.fill("#order [name=quantity]", "1")
    # One piece takes an hour on A, and P has an hour to spare.
    expect(press(page, "text=Get a date").locator("#offer")).to_contain_text("Mon 01 Mar 01:00")
    assert ("New order", 1, 1, "A", 0, 1) in rows(press(page, "#accept"))
    press(page, "#undo")
    page.fill("#order [name=due]", "2027-03-01T03:00")
    found = rows(press(page, "text=Make room for it"))
    assert found[0][0] == "New order"
    assert found[0][5] <= 3


def test_progress_a_reload_a_replan_and_downloads_that_the_commands_read(page, tmp_path, run):
    more = shop(*ORDERS, job("R", 1, {"B": 1}), name="bench", **MONDAY)
    lotsim.write(more, tmp_path / "bench.xlsx")
    saved = (tmp_path / "bench.xlsx").read_bytes()
    expect(page.locator("#file-changed")).to_contain_text("bench.xlsx has been saved again")
    press(page, "#reload")
    page.click("#outdated button")
    page.fill("#now", "2027-03-01T03:00")
    page.fill("[aria-label='Pieces done']", "1")
    page.click("#progress button")
    expect(page.locator("#errors")).to_contain_text("write yes or no under Still running")
    page.select_option("[aria-label='Still running']", "true")
    page.click("#progress button")
    page.wait_for_selector("#answer:has-text('Replanned from')", timeout=PATIENCE)
    # The piece that is left takes two hours from 03:00.
    assert rows(page)[0] == ("P", 1, 2, "A", 0, 5)
    assert rows(page)[-1][0] == "R"
    drag(page, ("A", 1), ("A", 6))
    expect(page.locator("#errors")).to_contain_text("P operation 1 has started")

    for name in ("schedule.xlsx", "result.json", "shop.xlsx", "shop.json", "report.html"):
        page.click("#downloads summary")
        with page.expect_download() as download:
            page.click(f"[href='download/{name}']")
        download.value.save_as(tmp_path / "got" / name)
    assert run("validate", "got/shop.xlsx", "got/schedule.xlsx").exit_code == 0
    assert run("validate", "got/shop.json", "got/result.json").exit_code == 0
    assert lotsim.read_result(tmp_path / "got/result.json").frozen_until == 3
    assert (tmp_path / "bench.xlsx").read_bytes() == saved


def test_a_killed_server_comes_back_to_the_same_plan(page, board, start_board, open_tab):
    drag(page, ("A", 7), ("A", 3))
    settled(page).click("nav [data-view=progress]")
    page.fill("#now", "2027-03-01T03:00")
    settled(page)
    board.kill()
    expect(page.locator("#offline")).to_be_visible()
    again = open_tab(start_board("bench.xlsx"))
    assert rows(again) == Q_FIRST
    assert again.evaluate("state.progress.at") == 3
    assert rows(press(again, "#undo")) == FIRST


def test_a_stale_tab_cannot_overwrite_the_other(page, board, open_tab):
    stale = open_tab(board)
    stale.route("**/status", lambda route: None)  # as a browser puts a hidden tab to sleep
    stale.wait_for_timeout(1000)
    page.bring_to_front()
    drag(page, ("A", 7), ("A", 3))
    assert rows(page) == Q_FIRST
    stale.bring_to_front()
    drag(stale, ("A", 7), ("B", 7))
    expect(stale.locator("#errors")).to_contain_text("changed in another tab")
    assert rows(stale) == rows(page) == Q_FIRST


def test_names_stay_text(start_board, open_tab, tmp_path):
    odd = "<img src=x onerror=alert(1)>"
    of = lotsim.Shop(
        name=odd,
        machines=[{"name": odd}],
        workers=[{"name": odd, "skills": {odd: 1}}],
        jobs=[job(odd, 2, {odd: 1}, due=1), job("</td>", 1, {odd: 1})],
    )
    lotsim.write(of, tmp_path / "odd.json")
    page = search(open_tab(start_board("odd.json")))
    ((start, end),) = [row[4:] for row in rows(page) if row[0] == odd]
    drag(page, (odd, (start + end) / 2), (odd, 2.9 if start == 0 else 0.1))
    expect(page.locator("#answer")).to_contain_text(f"Moved {odd} operation 1")
    for selector in ("panel=orders", "panel=what-if", "view=compare", "view=progress", "view=shop"):
        page.click(f"nav [data-{selector}]")
    assert (page.inner_text("h1"), page.locator("img").count()) == (odd, 0)
