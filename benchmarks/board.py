"""The board in Chromium: from the drop of a sublot to the redrawn chart.

python benchmarks/board.py DATA
"""

import random
import shutil
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

from playwright.sync_api import sync_playwright
from runs import print_table
from sets import repeated, shop_file

import lotsim

sys.path.append(str(Path(__file__).parents[1]))

DROPS = 15
IDLE = "body[data-revision]:not([data-waiting]):has(#task[hidden])"
STOPWATCH = """() => {
    window.times = [];
    let dropped;
    addEventListener("pointerup", () => (dropped = performance.now()), true);
    const note = () => requestAnimationFrame(() => times.push(performance.now() - dropped));
    new MutationObserver(note).observe(document.body, { attributeFilter: ["data-revision"] });
}"""


def drop_times(page, address):
    """In milliseconds. Each sublot is dragged later, past two others."""
    from tests.app.charts import drag

    page.goto(address)
    page.wait_for_selector(IDLE)
    page.select_option("#seconds", "5")
    page.click("#plan")
    page.wait_for_selector(f"{IDLE} #gantt canvas", timeout=120_000)
    page.evaluate(STOPWATCH)
    draw = random.Random(0)
    while page.evaluate("times.length") < DROPS:
        bars = page.evaluate("gantt.marks.work.map((bar) => [bar.row, bar.start, bar.end])")
        row = draw.choice(bars)[0]
        queue = sorted(bar[1:] for bar in bars if bar[0] == row)
        place = draw.randrange(len(queue))
        (start, end), (_, last) = queue[place], queue[min(place + 2, len(queue) - 1)]
        page.evaluate("(range) => gantt.setRange(range)", [start, last + 2 * (end - start) + 1])
        name = page.evaluate("(row) => (gantt.reveal({ row }), gantt.names[row])", row)
        drag(page, (name, (start + end) / 2), (name, last + (end - start) / 2))
        page.wait_for_selector(IDLE)
        page.wait_for_timeout(200)
        page.keyboard.press("Escape")
    return page.evaluate("times")


def simulation_time(path):
    shop = lotsim.read(path)
    schedule = lotsim.solve(shop, time_limit=0.5).pick()
    began = perf_counter()
    lotsim.simulate(shop, schedule)
    return 1000 * (perf_counter() - began)


def measure(page, path, folder):
    words = [sys.executable, "-m", "lotsim", "board", path, "--no-browser", "--out", folder]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as server:
        try:
            times = drop_times(page, server.stdout.readline())
        finally:
            server.kill()
    usual = median(times)
    return [f"{usual:.0f}", f"{max(times):.0f}", f"{usual / simulation_time(path):.1f}"]


if __name__ == "__main__":
    with TemporaryDirectory() as scratch, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        large = Path(scratch, "large.json")
        lotsim.write(repeated(shop_file(sys.argv[1], "drcfjsp-vs", "18a"), 10), large)
        shops = {"January": shop_file(sys.argv[1], "factory", "january"), "3,870 operations": large}
        rows = [[name, *measure(page, path, scratch)] for name, path in shops.items()]
    print_table(["shop", "median ms", "slowest ms", "median / `lotsim.simulate`"], rows)
