"""`report.html`, in a real browser."""

import re
from collections import Counter

import pytest

import lotsim
from lotsim.model.formats.files import read_schedules
from lotsim.model.result import Result
from lotsim.model.rules import Rules
from lotsim.report.analysis.critical_path import critical_path
from lotsim.report.analysis.timeline import timelines_of
from lotsim.report.colours import job_colour
from tests.app.cell import cell_result
from tests.app.charts import colour_at, drag, expose, point, spans
from tests.app.fronts import front_of
from tests.app.kettles import KETTLES, kettle_schedule
from tests.app.test_explain import LATE, LATE_PLAN
from tests.app.two_shifts import BREAKDOWN, RUN, result_of, two_shifts
from tests.shops import TINY_ROWS, job, plan, schedule, shop

ODD = ["</script><b>x", "$x^$ %{y}", "=1+'\"", "../铣床", "é" * 200, "2027-03", "<!--"]


@pytest.fixture
def show(browser, tmp_path):
    """Opens a result's or a replay's page, which must log no error and ask for nothing."""
    page, problems = browser.new_page(viewport={"width": 1366, "height": 768}), []
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("pageerror", problems.append)
    own = re.compile(r"^data:|/out/report.html$")
    page.on("request", lambda request: own.search(request.url) or problems.append(request.url))

    def show(content):
        lotsim.save(content, tmp_path / "out")
        page.goto((tmp_path / "out/report.html").as_uri())
        page.wait_for_selector("body[data-ready]")
        expose(page, "common.js", "gantt_marks.js", "page.js")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        return page

    yield show
    page.close()
    assert problems == []


def drawn_starts(page):
    return [start for start, _ in spans(page)]


def click_on(page, selector):
    """With the mouse, because Plotly takes its clicks on a layer above the marks."""
    page.locator(selector).scroll_into_view_if_needed()
    box = page.locator(selector).bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, delay=50)


def test_the_critical_path_by_hand(tiny):
    rows = schedule(*TINY_ROWS)
    assert critical_path(tiny, rows, timelines_of(Rules(tiny), rows)) == [
        (1, "nothing"),
        (3, "machine Drill"),
        (4, "machine Drill"),
    ]


def test_everything_follows_a_click_or_a_key(show, tiny, tmp_path):
    result = lotsim.solve(tiny, algorithm="milp")
    page, starts = show(result), [[s.start for s in entry.sublots] for entry in result.front]
    assert starts[0] != starts[1]
    assert drawn_starts(page) == starts[0]
    assert "No schedule can end sooner" in page.inner_text("#answer")
    click_on(page, "#front .point >> nth=1")
    page.wait_for_selector("#which:has-text('Schedule 2')")
    assert drawn_starts(page) == starts[1]
    assert (
        max(page.evaluate("byId('loads').data[0].x"))
        == result.front[1].objectives["max_worker_load"]
    )
    with page.expect_download() as download:
        page.click("#download")
    download.value.save_as(tmp_path / "got.csv")
    assert (
        lotsim.validate(tiny, tmp_path / "got.csv").schedules[0].objectives
        == result.front[1].objectives
    )

    page.focus("#schedules button >> nth=0")
    page.keyboard.press("Enter")
    assert drawn_starts(page) == starts[0]
    page.check("input[value=worker]")
    assert page.evaluate("gantt.names") == ["Senior", "Junior"]
    first = result.front[0].sublots[0]
    place = first.worker, (first.start + first.end) / 2
    assert colour_at(page, *place) == job_colour([j.name for j in tiny.jobs].index(first.job))
    page.mouse.click(*point(page, *place))
    page.wait_for_selector(f"#job-title:has-text('{result.front[0].sublots[0].job}')")
    shown = "[gantt.frame.low, gantt.frame.high]"
    low, high = page.evaluate(shown)
    page.click("text=Zoom in")
    assert (low, page.evaluate(shown)) == (0, pytest.approx([high / 4, high * 3 / 4]))
    drag(page, ("Senior", high / 3), ("Senior", high / 2))
    assert page.evaluate(shown) == pytest.approx([high / 3, high / 2], rel=0.01)


def test_the_table_leads_with_a_few_schedules(show):
    page = show(front_of())
    numbers = page.locator("#schedules tbody tr:visible button")
    assert numbers.all_text_contents() == ["1", "3", "5", "6"]
    page.click("text=Show 3 more")
    page.click("#schedules button >> nth=6")
    page.click("text=Show fewer")
    assert numbers.all_text_contents() == ["1", "3", "5", "6", "7"]
    assert page.inner_text("#which") == "Schedule 7 of 7"


def test_a_huge_shops_page_says_how_to_see_the_other_schedules(show, monkeypatch):
    monkeypatch.setattr("lotsim.report.portion._HUGE", 0)
    page = show(front_of())
    page.click("#schedules button >> nth=2")
    assert "lotsim report result.json" in page.inner_text("#no-charts")
    assert page.inner_text("#which") == "Schedule 1 of 7 (ends soonest)"


def test_odd_names_stay_text(show, tmp_path):
    of = lotsim.Shop(
        name=ODD[0],
        machines=[{"name": name} for name in ODD],
        workers=[{"name": name, "skills": {name: 1}} for name in ODD],
        jobs=[job(name, 2, {name: 1}, due=1) for name in ODD],
    )
    steps = plan(*((name, 1, 2, name, name) for name in ODD))
    page = show(lotsim.Result(shop=of, run=RUN, front=[lotsim.simulate(of, steps).schedule]))
    assert (page.title(), page.locator("#orders button").all_text_contents()) == (ODD[0], ODD)
    assert page.evaluate("gantt.names") == ODD
    page.mouse.move(*point(page, ODD[0], 1))
    assert page.inner_text(".gantt-tip").startswith(f"{ODD[0]}, operation 1")
    with page.expect_download() as download:
        page.click("#download")
    download.value.save_as(tmp_path / "got.csv")
    assert lotsim.validate(of, tmp_path / "got.csv").feasible
    assert lotsim.validate(of, tmp_path / "out/schedule.xlsx").feasible
    assert {path.name for path in tmp_path.iterdir()} == {"out", "got.csv"}


def test_a_replay_shows_chances_fatigue_and_lost_time(show):
    week = lotsim.example("week")
    tiring = {"kind": "fatigue", "build_up": 0.01, "recovery": 0.02, "slowdown": 0.1}
    scenario = lotsim.Scenario(
        disturbances=[tiring, {"kind": "random_breakdowns", "mtbf": 500, "mttr": 60}]
    )
    rows, turns = [], Counter()
    for order, number, pairs in week.pairs():  # everyone takes their turn
        machine, worker, _ = min(pairs, key=lambda pair: turns[pair.worker])
        turns[worker] += 1
        rows.append((order.name, number, order.quantity, machine, worker))
    replay = lotsim.replay(week, plan(*rows), scenario, replications=12, threads=1)
    page = show(replay)
    assert len(page.evaluate("byId('spread').data[0].x")) == 12
    assert len(page.evaluate("byId('readings').data")) == len(week.workers)
    assert page.evaluate("byId('lost').data[0].x[0]") == replay.lost[0].mean
    assert f"{replay.orders[0].on_time:.0%} (" in page.inner_text("#orders tbody tr >> nth=0")
    assert max(page.evaluate("byId('loads').data[0].x")) == pytest.approx(
        replay.realised.objectives["max_worker_load"]
    )
    for media in ("screen", "print"):
        page.emulate_media(media=media)
        table, room = (page.locator(x).bounding_box() for x in ("#orders", "div:has(> #orders)"))
        assert table["width"] <= room["width"]


def starts_of(page, kind):
    return page.evaluate("kind => gantt.marks[kind].map((mark) => when(mark.start))", kind)


def test_the_page_follows_whoever_does_the_work(show, tmp_path):
    result = result_of(two_shifts())
    page = show(result)
    assert starts_of(page, "handovers") == ["Mon 01 Mar 14:00"]
    assert starts_of(page, "alone") == ["Mon 01 Mar 16:00"]
    assert starts_of(page, "off")[0] == "Mon 01 Mar 22:00"  # when nobody is left to run it
    assert page.evaluate("byId('loads').data[0].text") == ["8 h (100%)", "2 h (25%)"]
    assert "LATE by 3 h 20 min" in page.inner_text("#orders")
    assert "U, then V" in page.inner_text("#path")
    page.check("input[value=worker]")
    assert page.evaluate("gantt.marks.work.map((bar) => bar.row)") == [0, 1, 1]
    assert [start[-5:] for start in starts_of(page, "work")] == ["06:00", "14:00", "15:40"]
    with page.expect_download() as download:
        page.click("#download")
    download.value.save_as(tmp_path / "got.csv")
    (got,), (own,) = (
        read_schedules(tmp_path / name, result.shop) for name in ("got.csv", "out/schedule-01.csv")
    )
    assert got.sublots == own.sublots
    assert [(s.stints, s.place) for s in got.sublots] == [
        (s.stints, s.place) for s in result.front[0].sublots
    ]


def test_a_page_without_workers_or_dates(show):
    of = two_shifts(workers=[], start=None, handover=None)
    page = show(result_of(of, workers=(None, None)))
    assert page.locator("input[value=worker]").count() == 0
    assert "busiest worker" not in page.inner_text("#answer")
    assert page.evaluate("byId('loads').data[0].x") == [530, 620]
    assert "19 h 10 min" in page.inner_text("#orders")
    assert drawn_starts(page) == [0, 530]


def test_a_replay_page_leads_with_the_slip(show):
    of = two_shifts()
    page = show(lotsim.replay(of, result_of(of), BREAKDOWN))
    assert "The work ends 2 h later than planned" in page.inner_text("#answer")
    assert page.evaluate("byId('slip').data[0].text") == ["+1 h", "+1 h", "+2 h"]
    assert "breakdown +1 h" in page.inner_text("#orders")


def test_changeovers_waits_and_needs_are_drawn(show, tmp_path):
    page = show(lotsim.Result(shop=KETTLES, run=RUN, front=[kettle_schedule()]))
    drawn = {kind: spans(page, kind) for kind in ("setups", "starved", "waits", "needs")}
    assert drawn == {
        "setups": [[0, 4]],
        "starved": [[19, 24]],
        "waits": [[39, 69]],
        "needs": [[29, 29]],
    }
    tooltips = page.evaluate("current().sublots.map((_, k) => describe(data, current(), k))")
    assert "Change over from white to red." in " ".join(tooltips[0])
    assert "Last to come: Body, 29 min." in tooltips[-1]
    assert (tmp_path / "out/gantt-fastest.png").exists()


def test_an_oven_has_one_bar_for_a_load_and_a_crew_a_bar_each(show):
    page = show(cell_result())
    assert spans(page, "loads") == [[60, 165]]
    assert colour_at(page, "Oven", 80) == "#ffffff"  # the room that is left
    page.check("input[value=worker]")
    bars = page.evaluate("gantt.marks.work.map((bar) => [bar.row, bar.start, bar.lane, bar.count])")
    assert bars[3:] == [[0, 165, 0, 1], [1, 10, 0, 2], [1, 20, 1, 2], [1, 165, 0, 1]]


def test_on_paper_every_coming_bar_is_named(show):
    # 150 orders in a row are too narrow for a name on one page.
    of = shop(*(job(f"WO-{1000 + k}", 1, {"A": 1}) for k in range(150)))
    decoded = lotsim.simulate(of, plan(*((own.name, 1, 1, "A", "U") for own in of.jobs))).schedule
    page = show(Result(shop=of, run=RUN, front=[decoded], frozen_until=20))
    expose(page, "paper.js")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.evaluate("gantt.painter.named.length") == 0
    named = page.evaluate("stretches.flatMap((own) => own.painter.named.map((bar) => bar.k))")
    assert set(named) >= set(range(20, 150))


def test_the_causes_and_the_loads(show):
    """K waits 1 d 4 h for A, which works all of Monday's shift and six hours of Tuesday's seven."""
    page = show(result_for(LATE, LATE_PLAN))
    by_kind = dict(page.evaluate("byId('causes').data.map((own) => [own.name, own.x])"))
    assert by_kind["waiting for machines"] == [0, 0, 28]
    assert "K, 3 h late" in page.inner_text("#causes")
    assert page.evaluate("byId('capacity').data[0].z")[1] == [1, round(6 / 7, 3)]
    page.select_option("#follow", "1")
    assert "1 d 4 h for A, behind J" in page.inner_text("#story")


def result_for(of, planned):
    run = {"algorithm": "by hand", "evaluator": "simpy", "seed": 0, "evaluations": 1, "seconds": 0}
    return Result(shop=of, run=run, front=[lotsim.simulate(of, planned).schedule])
