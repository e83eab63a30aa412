"""Questions to the board, in a real browser: what if, when, why, and what would help."""

from playwright.sync_api import expect

import lotsim
from tests.app.board_pages import fill, monday, press, rows
from tests.app.boards import FIRST, ON_WEEKDAYS
from tests.app.charts import colour_at, drag
from tests.shops import MONDAY, job, shop


def break_down(page, machine, start, end):
    page.click("[data-panel=what-if]")
    page.select_option("#outage [name=who]", label=machine)
    fill(page, "outage", start=monday(start), end=monday(end))
    return press(page, "#outage button")


def test_compare_has_the_plan_before_the_last_what_if_and_names_its_scenario(open_shop):
    page = break_down(open_shop(), "A", 0, 3)
    assert rows(page)[0] == ("P", 1, 2, "A", 3, 7)
    break_down(page, "B", 7, 8).click("nav [data-view=compare]")
    expect(page.locator("#kept-title")).to_contain_text("Before: A is down")
    expect(page.locator("#now-in-force")).to_contain_text("01 Mar 03:00; B is down from")
    expect(page.locator("#now-figures")).to_contain_text("Total lateness4 h+1 h")
    expect(page.locator("#comparison tbody tr").first).to_contain_text("LATE by 3 h1 h later")
    press(page, "#undo")
    expect(page.locator("#kept-in-force")).to_have_text("What-ifs in force: none")
    fill(page, "chances", spread=1, between=0, repair=0)
    press(page, "#chances button")
    expect(page.locator("#chances-note")).to_contain_text("100 runs with times that vary by 1%")
    expect(page.locator("#comparison tbody tr").first).to_contain_text("on time100%")
    expect(page.locator("#comparison tbody tr").first).to_contain_text("LATE by 2 h0%")
    page.click("nav [data-view=plan]")
    assert rows(press(page, "text=Take out")) == FIRST
    page.click("nav [data-view=shop]")
    press(page, "#example")
    assert page.board.board.present().before is None


def test_improving_after_a_breakdown_keeps_what_was_before_it_was_known(open_shop):
    page = break_down(open_shop(), "B", 3, 6)
    # Had it been known, Q would have had B meanwhile.
    assert rows(press(page, "#plan"))[0] == FIRST[0]
    assert min(row[4] for row in rows(page)[1:]) >= 3
    expect(page.locator("#answer")).to_contain_text("Improved from Mon 01 Mar 03:00")
    page.click("[data-panel=what-if]")
    assert press(page, "text=Take out").evaluate("data.frozenUntil") is None


def test_a_saturday_shift(open_shop):
    page = open_shop(ON_WEEKDAYS, [("P", 1, 44, "A", "U")], "shop.json")
    page.click("[data-panel=what-if]")
    page.click("text=An extra shift")
    expect(press(page, "#shift .main").locator("#figures")).to_contain_text("Sat 06 Mar 10:00")


def test_an_offer_belongs_to_its_form_and_a_rush_order_is_in_its_answer(open_shop, monkeypatch):
    monkeypatch.setattr("lotsim.board.searches._RUSH_SECONDS", 0.2)
    page = open_shop()
    page.click("[data-panel=what-if]")
    page.click("text=A rush order")
    page.select_option("#order [name=product]", "Q")
    fill(page, "order", quantity=1)
    # One piece takes an hour on A, and P has an hour to spare.
    expect(press(page, "text=Get a date").locator("#offer")).to_contain_text("Mon 01 Mar 01:00")
    fill(page, "order", margin=2)
    expect(page.locator("#offer")).to_be_hidden()
    # With that margin nothing may pass P on A, and B takes three hours.
    press(page, "text=Get a date")
    expect(page.locator("#offer")).to_contain_text("Promise it on Mon 01 Mar 05:00")
    expect(press(page, "#accept").locator("#answer")).to_contain_text("03:00, on time")
    fill(page, "order", name="New order", due=monday(1))
    press(page, "text=Make room for it")
    expect(page.locator("#errors")).to_contain_text("already has an order 'New order'")
    fill(page, "order", name="Rush", due="2027-03-01T00:30")
    expect(press(page, "text=Make room for it").locator("#answer")).to_contain_text("Rush ends on")


def test_orders_are_searched_and_sorted_and_one_says_why_it_is_late(open_shop):
    page = open_shop()
    drag(page, ("A", 7), ("A", 3))
    press(page, "[data-panel=orders]")
    names = page.locator("#orders td:first-child")
    expect(page.locator("#orders tbody tr").first).to_have_text(
        "PMon 01 Mar 07:00Mon 01 Mar 12:005 h"
    )
    page.click("#orders th:has-text('Ends')")
    page.click("#orders th button:has-text('Ends')")
    expect(names).to_have_text(["Q", "P"])
    page.fill("#find", "p")
    expect(names).to_have_text(["P"])
    names.click()
    expect(page.locator("#why")).to_contain_text("P is 5 h late")
    expect(page.locator("#why")).to_contain_text("6 h for A, behind Q")
    assert colour_at(page, "A", 1) == "#ffd27f"
    assert page.evaluate("gantt.why.waits.map((wait) => wait[1])") == [[[0, 6]]]
    assert press(page, "[data-panel=what-if]").evaluate("gantt.content.job") == -1


def test_load_by_day_and_week_with_queues_and_stock(open_shop):
    cut = {"unit_times": {"A": 18}, "uses": {"Bar": 3}}
    of = shop(job("P", 1, cut), job("Q", 1, cut), materials=[{"name": "Bar", "stock": 7}], **MONDAY)
    page = open_shop(of, [("P", 1, 1, "A", "U"), ("Q", 1, 1, "A", "V")], "shop.json")
    page.click("nav [data-view=load]")
    page.select_option("#load-of", "worker")
    # U works for 18 of Monday's hours. The plan has 12 hours of Tuesday.
    expect(page.locator("#load tbody tr").first.locator("td")).to_have_text(
        ["U", "50%", "75%", "0%"]
    )
    page.select_option("#load-of", "machine")
    page.select_option("#load-by", "week")
    expect(page.locator("#load tbody tr").first.locator("td")).to_have_text(
        ["A", "100%", "100% (0.5)"]
    )
    page.wait_for_function("() => byId('levels').data")
    assert page.evaluate("byId('levels').data[0].y") == [4, 1, 1]


def test_a_measure_is_tried_with_one_click(open_shop, monkeypatch):
    advise, more = lotsim.advise, [{"kind": "machine", "on": "A"}]
    monkeypatch.setattr(
        lotsim,
        "advise",
        lambda *plan, **how: advise(*plan, measures=more, threads=1, progress=how["progress"]),
    )
    of = shop(job("P", 1, {"A": 4}, due=4), job("Q", 1, {"A": 4}, due=4), **MONDAY)
    page = open_shop(of, [("P", 1, 1, "A", "U"), ("Q", 1, 1, "A", "V")], "shop.json")
    page.click("[data-panel=advice]")
    press(page, "text=What would help?")
    expect(page.locator(".measure")).to_contain_text("One more machine like A")
    expect(page.locator(".measure")).to_contain_text("Lateness saved: 4 h")
    assert [row[4] for row in rows(press(page, ".measure button"))] == [0, 0]
    assert page.evaluate("state.additions") == [["what-if", "One more machine like A"]]


def test_work_reports_give_the_scenario(open_shop, tmp_path):
    page = open_shop()
    lines = ["Order,Step,Machine,Worker,Start,End,Pieces,Kind"]
    lines += [f"Q,1,A,U,{20 * k},{20 * k + 11 + k % 3},6,run" for k in range(12)]
    (path := tmp_path / "reports.csv").write_text("\n".join(lines))
    page.click("nav [data-view=compare]")
    page.set_input_files("#reports-file", path)
    expect(page.locator("#chances-note")).to_contain_text("learnt from reports.csv", timeout=60_000)
    # Q's six hours take about twelve, and it is due at 12.
    expect(page.locator("#comparison tr:has(td:text-is('Q')) td >> nth=4")).to_have_text("0%")
