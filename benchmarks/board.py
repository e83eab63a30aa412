"""The board in Chromium: from a drop to the redrawn chart, and from Plan to a first plan.
Then how far a small move reaches in a tight plant.

python benchmarks/board.py DATA
"""

import random
import shutil
import sys
from collections import Counter
from contextlib import contextmanager, suppress
from pathlib import Path
from statistics import mean, median
from tempfile import TemporaryDirectory
from time import perf_counter

from playwright.sync_api import sync_playwright
from runs import print_table
from sets import shop_file

import lotsim

sys.path.append(str(Path(__file__).parents[1]))

DROPS, MOVES = 10, 30
STOPWATCH = """() => {
    window.times = [];
    let dropped, drawn;
    addEventListener("pointerup", () => ([dropped, drawn] = [performance.now(), null]), true);
    const since = () => performance.now() - dropped;
    const watch = (id, what, note) =>
        new MutationObserver(() => requestAnimationFrame(note)).observe(id, what);
    watch(byId("answer"), { childList: true }, () => (drawn ??= since()));
    watch(document.body, { attributeFilter: ["data-revision"] }, () => {
        if (dropped) times.push([drawn ?? since(), since()]);
        dropped = null;
    });
}"""


@contextmanager
def opened(page, path, folder, **environment):
    from tests.app.board_pages import MODULES, settled
    from tests.app.boards import BoardProcess
    from tests.app.charts import expose

    board = BoardProcess(folder, path, **environment)
    try:
        page.goto(board.address)
        expose(page, *(board.address + name for name in MODULES))
        yield settled(page)
    finally:
        board.kill()


def first_plan_time(page, path):
    """In seconds, with an empty cache."""
    with TemporaryDirectory() as folder, opened(page, path, folder, LOTSIM_CACHE_DIR=folder):
        began = perf_counter()
        page.click("#plan")
        page.wait_for_selector("#gantt canvas", timeout=120_000)
        return perf_counter() - began


def drop_times(page):
    """In milliseconds, to the chart and to the whole answer. Each drag passes two sublots."""
    from tests.app.board_pages import press, settled
    from tests.app.charts import drag

    page.select_option("#seconds", "5")
    press(page, "#plan")
    if page.is_visible("#fold"):
        page.click("#fold")
    page.evaluate(STOPWATCH)
    draw, week = random.Random(0), page.evaluate("gantt.range ?? [0, data.horizon]")
    while page.evaluate("times.length") < DROPS:
        page.wait_for_function("() => !state.plan.isRough")
        bars = page.evaluate("gantt.marks.work.map((bar) => [bar.row, bar.start, bar.end])")
        row = draw.choice(bars)[0]
        queue = sorted(bar[1:] for bar in bars if bar[0] == row and bar[2] < 0.9 * week[1])
        if len(queue) < 3:
            continue
        place = draw.randrange(len(queue) - 2)
        (start, end), (_, last) = queue[place], queue[place + 2]
        name = page.evaluate("(row) => (gantt.reveal({ row }), gantt.names[row])", row)
        drag(page, (name, (start + end) / 2), (name, last + (end - start) / 2))
        settled(page).wait_for_timeout(200)
        page.keyboard.press("Escape")
    return page.evaluate("times")


def simulation_time(path):
    shop = lotsim.read(path)
    schedule = lotsim.solve(shop, time_limit=0.5).pick()
    began = perf_counter()
    lotsim.simulate(shop, schedule)
    return 1000 * (perf_counter() - began)


def measure(page, path):
    with TemporaryDirectory() as folder, opened(page, path, folder):
        drawn, answered = zip(*drop_times(page), strict=True)
    times = [f"{time:.0f}" for time in (median(drawn), max(drawn), median(answered))]
    ratio = median(answered) / simulation_time(path)
    return [*times, f"{ratio:.1f}", f"{first_plan_time(page, path):.1f}"]


def changes(editor, moved):
    def count(*fields):
        old, new = (
            Counter((s.job, s.operation, *(getattr(s, f) for f in fields)) for s in own.sublots)
            for own in (editor.schedule, moved.schedule)
        )
        return (new - old).total()

    before, after = (own.schedule.objectives["total_tardiness"] for own in (editor, moved))
    late = sum(shift.is_late > shift.was_late for shift in moved.shifts)
    return count("start"), count("machine"), late, (after - before) / 60


def reach_of_moves(path):
    """Each takes a sublot of the plan's first half past its neighbour on the machine."""
    shop, draw, found = lotsim.read(path), random.Random(0), []
    front = lotsim.solve(shop, time_limit=5).front
    editor = lotsim.Editor(shop, min(front, key=lambda own: own.objectives["total_tardiness"]))
    sublots = editor.schedule.sublots
    while len(found) < MOVES:
        own = sublots[position := draw.randrange(len(sublots) // 2)]
        ahead = [s.start for s in sublots[:position] if s.machine == own.machine][-1:]
        behind = [s.end for s in sublots[position + 1 :] if s.machine == own.machine][:1]
        with suppress(lotsim.PlanError):
            found.append(changes(editor, editor.move(position, start=draw.choice(ahead + behind))))
    columns = list(zip(*found, strict=True))
    return [[of.__name__, *(f"{of(own):.0f}" for own in columns)] for of in (median, mean, max)]


if __name__ == "__main__":
    data = Path(sys.argv[1]).resolve()
    shops = {
        "January": shop_file(data, "factory", "january"),
        "tight-800": data / "plants" / "tight-800.json",
    }
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        rows = [[name, *measure(page, path)] for name, path in shops.items()]
    titles = ["chart, median ms", "slowest ms", "whole answer, ms", "that / `lotsim.simulate`"]
    print_table(["shop", *titles, "first plan, s"], rows)
    titles = ["sublots at another time", "on another machine", "orders made late", "lateness, h"]
    print_table(["tight-200", *titles], reach_of_moves(data / "plants" / "tight-200.json"))
