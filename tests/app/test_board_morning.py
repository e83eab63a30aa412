"""Files, progress and replanning on the board, in a real browser. Nothing may be lost."""

from playwright.sync_api import expect

import lotsim
from lotsim.board import requests, searches, what_if
from tests.app.board_pages import PATIENCE, drop, monday, press, rows, settled
from tests.app.boards import FIRST, FIRST_PLAN, ORDERS, SHOP
from tests.app.charts import drag
from tests.app.test_work_list_entries import filled_in, planned
from tests.shops import MONDAY, job, plan, shop


def enter(page, order, **said):
    for name, value in said.items():
        field = page.locator(f"#entries tr:has(td:text-is('{order}')) [name={name}] >> nth=0")
        if name in ("is_running", "make_again"):
            field.select_option(value)
        else:
            field.fill(str(value))
            field.blur()
        settled(page)


def at_three(page):
    page.click("nav [data-view=progress]")
    page.fill("#now", monday(3))
    return settled(page)


def replanned(page):
    page.click("#progress button")
    page.wait_for_selector("#answer:has-text('Replanned from')", timeout=PATIENCE)
    return rows(page)


def test_files_and_folders_are_dropped_and_an_answer_serves_tomorrow(
    start_board, open_tab, tmp_path
):
    board = start_board()
    page, path = open_tab(board), tmp_path / "export.csv"
    table = "Order,Quantity,Machine,Duration,Colour\nP,{},Saw,20,red\n"
    path.write_text(table.format(4))
    drop(page, path)
    press(page, ".question button:text-is('Time per lot')")
    expect(page.locator("#findings-unused")).to_contain_text("Colour")
    path.write_text(table.format("many"))
    expect(drop(page, path).locator("#findings-faults")).to_contain_text("export.csv, cell B2")
    board.kill()
    page = open_tab(board := start_board())
    expect(page.locator("#findings")).to_contain_text("The file could not be read")
    path.write_text(table.format(5))
    drop(page, path)
    assert board.board.shop().jobs[0].operations[0].unit_times == {"Saw": 4}
    lotsim.write(SHOP, tmp_path / "tables")
    expect(drop(page, tmp_path / "tables").locator("#summary")).to_contain_text("tables: 2 orders")
    drop(page, *(tmp_path / "tables").iterdir())
    expect(page.locator("#summary")).to_contain_text("files: 2 orders")

    board.kill()
    page = open_tab(board := start_board())
    lotsim.write(shop(ORDERS[0] | {"quantity": 9}, ORDERS[1], **MONDAY), tmp_path / "new")
    drop(page, (tmp_path / "new" / "orders.csv").rename(tmp_path / "Orders (1).csv"))
    expect(page.locator("#findings")).to_contain_text("with the other tables of files as they were")
    assert [own.quantity for own in board.board.shop().jobs] == [9, 6]
    assert board.board.shop().workers == SHOP.workers


def test_typed_progress_outlasts_an_edit_and_a_search_and_a_refusal_is_shown(open_shop):
    page = at_three(open_shop())
    enter(page, "P", done=1)
    page.click("#progress button")
    expect(page.locator("#errors")).to_contain_text("write yes or no under Still running")
    enter(page, "P", is_running="true", start=monday(5))
    press(page, "#progress button")  # which only the task can refuse
    expect(page.locator("#errors")).to_contain_text("after the time of the replan")
    expect(page.locator("#progress-view")).to_be_visible()
    enter(page, "P", start="", done=0)
    page.locator("#entries [name=end]").press("1")
    page.click("#progress button")
    expect(page.locator("#errors")).to_contain_text("P, Actual end: this is only half typed")
    page.keyboard.press("Backspace")

    page.click("nav [data-view=plan]")
    drag(page, ("A", 7), ("B", 7))
    press(settled(page), "#plan").click("nav [data-view=progress]")
    expect(page.locator("#entries [name=done] >> nth=0")).to_have_value("0")
    # Its two pieces take four hours from 03:00.
    assert replanned(page)[0] == ("P", 1, 2, "A", 0, 7)
    drag(page, ("A", 1), ("A", 6))
    expect(page.locator("#errors")).to_contain_text("P operation 1 has started")
    page.click("nav [data-view=shop]")
    page.click("#afresh")
    expect(page.locator("dialog")).to_contain_text("all that was done before Mon 01 Mar 03:00")
    assert rows(press(page, "text=Keep my plan"))[0] == ("P", 1, 2, "A", 0, 7)


def test_a_new_export_keeps_the_plan_and_what_was_added_and_downloads_belong_together(
    open_shop, tmp_path, run
):
    page = open_shop()
    board, rush = page.board.board, {"product": "Q", "quantity": 1, "name": "Taken", "at": 9}
    searches.promise(board, requests.NewOrder(**rush))
    board.task._thread.join()
    searches.accept_promise(board, requests.NewOrder(**rush))
    p, q = ORDERS
    p = p | {"operations": [p["operations"][0] | {"done": 2}, p["operations"][1] | {"done": 1}]}
    more = shop(p, q, job("R", 1, {"B": 1}), name="bench", **MONDAY)
    lotsim.write(more, tmp_path / "bench.xlsx")
    saved = (tmp_path / "bench.xlsx").read_bytes()
    expect(page.locator("#file-changed")).to_contain_text("bench.xlsx has been saved again")
    page.wait_for_function("() => state.additions.length")
    press(page, "#reload")

    for name in ("schedule.xlsx", "result.json", "shop.xlsx", "shop.json", "report.html"):
        page.click("#downloads summary")
        with page.expect_download() as download:
            page.click(f"[data-download='{name}']")
        download.value.save_as(tmp_path / "got" / name)
    assert run("validate", "got/shop.xlsx", "got/schedule.xlsx").exit_code == 0
    assert run("validate", "got/shop.json", "got/result.json").exit_code == 0
    assert "most even" not in (tmp_path / "got/report.html").read_text("utf-8")
    assert (tmp_path / "bench.xlsx").read_bytes() == saved

    page.click("nav [data-view=progress]")
    page.fill("#now", monday(9))
    for text in ("New: R.", "Behind: P.", "Still in force: Took on Taken."):
        expect(page.locator("#news")).to_contain_text(text)
    assert {row[0] for row in replanned(settled(page))} == {"P", "Q", "R", "Taken"}


def test_the_machine_and_the_worker_are_corrected(open_shop):
    page = open_shop()
    page.click("nav [data-view=progress]")
    page.fill("#now", monday(9))
    enter(settled(page), "Q", machine="C")
    page.click("#progress button")
    expect(page.locator("#errors")).to_contain_text("Q operation 1 cannot be run on 'C'")
    enter(page, "Q", machine="B", worker="V", start=monday(6), done=1, is_running="true")
    # Five pieces are left, of three hours each.
    assert replanned(page) == [*FIRST[:2], ("Q", 1, 6, "B", 6, 24)]


def test_an_export_with_a_new_start_carries_the_plan_its_what_ifs_and_scrap_on(open_shop, tmp_path):
    page = open_shop(name="shop.json")
    away = requests.Outage(kind="machine", name="B", start=20, end=22)
    what_if.suppose(page.board.board, away)
    page.wait_for_function("() => state.additions.length")
    orders = [own | {"due": monday(own["due"])} for own in ORDERS]
    lotsim.write(shop(*orders, time_unit="hour", start=monday(7)), tmp_path / "today.json")
    drop(page, tmp_path / "today.json").click("nav [data-view=progress]")
    expect(page.locator("#now")).to_have_value(monday(7))
    expect(page.locator("#news")).to_contain_text("Finished: P.")
    enter(page, "Q", scrap=1, make_again="false", done=2, is_running="true")
    # Of Q's six pieces, three are left at the new time 0, and take an hour each.
    assert [row[0::5] for row in replanned(page)] == [("Q", 3)]
    of = page.board.board.shop()
    assert [of.clock.time(edge) for edge in of.machines[1].unavailable[0]] == [13, 15]


def test_filled_in_lists_are_dropped_in(open_shop, tmp_path):
    page, path = at_three(open_shop()), tmp_path / "schedule.xlsx"
    result = planned(SHOP, plan(*FIRST_PLAN))
    drop(page, filled_in(path, result))
    expect(page.locator("#errors")).to_contain_text("schedule.xlsx: nothing is filled in")
    drop(page, filled_in(path, result, {0: {"done": 0, "is_running": "yes"}}))
    expect(page.locator("#entries [name=done]")).to_have_value("0")
    assert replanned(page)[0] == ("P", 1, 2, "A", 0, 7)


def test_a_replan_keeps_steady_for_the_hours_that_are_typed(open_shop):
    page = at_three(open_shop())
    page.fill("#steady-for", "2")
    replanned(page)
    expect(page.locator("#answer")).to_contain_text("steady until Mon 01 Mar 05:00")
