"""The files that a replay leaves."""

from functools import partial

from lotsim.model.formats.csv_files.csv_file import csv_bytes
from lotsim.model.formats.json_data import json_text
from lotsim.model.formats.output import OutFolder
from lotsim.model.formats.schedule_tables.schedule_table import schedule_rows
from lotsim.model.rules import Rules
from lotsim.report.analysis.slips import main_causes, slip_of
from lotsim.report.page import replay_page
from lotsim.report.result_files import write_extra
from lotsim.report.units import scale_of
from lotsim.report.words import label, shorten
from lotsim.scenarios.replay.result import Replay
from lotsim.sim.stints import with_stints


def write_replay_files(replay: Replay, out: OutFolder) -> None:
    out.write("replay.json", json_text(replay.to_data()).encode(), out.earlier_files())
    write_extra(out, "replay-schedule.csv", partial(csv_bytes, schedule_rows(replay.realised)))
    write_extra(out, "replay-events.csv", partial(csv_bytes, _event_rows(replay)))
    write_extra(out, "replay-orders.csv", partial(csv_bytes, _order_rows(replay)))
    draw_replay(replay, out)
    out.clear_stale()


def draw_replay(replay: Replay, out: OutFolder) -> None:
    planned = with_stints(Rules(replay.shop), replay.planned)
    replay = replay.model_copy(update={"planned": planned})
    # A replay that shares a folder with its result must not replace that result's page.
    page = "replay.html" if (out.path / "result.json").exists() else "report.html"
    write_extra(out, page, partial(replay_page, replay))
    write_extra(out, "replay-gantt.png", partial(_gantt, replay))
    if len(replay.runs) > 1:
        write_extra(out, "replay-spread.png", partial(_spread, replay))


def _event_rows(replay: Replay) -> list[list[object]]:
    clock = replay.shop.clock
    columns = ["event", "job", "operation", "quantity", "machine", "worker", "cause", "value"]
    rows: list[list[object]] = [["time", *clock.dated * ["date"], *columns]]
    for event in replay.events:
        sublot = None if event.sublot is None else replay.realised.sublots[event.sublot]
        work = [sublot.job, sublot.operation, sublot.quantity] if sublot else [None] * 3
        when = [event.time, *clock.dated * [clock.date(event.time)]]
        rows.append(
            [*when, event.kind, *work, event.machine, event.worker, event.cause, event.value]
        )
    return rows


def _order_rows(replay: Replay) -> list[list[object]]:
    clock = replay.shop.clock
    header = ["job", "planned_end", "mean_end", "mean_low", "mean_high", "p50", "p90"]
    header += clock.dated * ["p50_date", "p90_date"] + ["on_time", "on_time_low", "on_time_high"]
    causes = list(dict.fromkeys(c.cause for order in replay.orders for c in order.slip))
    header += ["slip", "main_causes", *(f"slip_{cause.replace(' ', '_')}" for cause in causes)]
    rows: list[list[object]] = [list(header)]
    for order in replay.orders:
        end, chance = order.end, [order.on_time, *(order.on_time_ci95 or (None, None))]
        dates = clock.dated * [clock.date(end.p50), clock.date(end.p90)]
        rows.append(
            [order.job, order.planned_end, end.mean, *end.ci95, end.p50, end.p90, *dates, *chance]
        )
        parts = {cause.cause: cause.mean for cause in order.slip}
        main = "; ".join(label(cause.cause) for cause in main_causes(order.slip))
        rows[-1] += [slip_of(order), main, *(parts.get(cause, 0.0) for cause in causes)]
    return rows


def _gantt(replay: Replay) -> bytes:
    from lotsim.report.drawing.fonts import note_missing_letters
    from lotsim.report.drawing.gantt import draw_gantt

    note_missing_letters(replay.shop)
    scale = scale_of(replay.shop.clock, "makespan")
    planned, realised = scale.texts([replay.planned.end, replay.realised.end])
    which = f"replication {replay.shown_replication}" + " (the median)" * (len(replay.runs) > 1)
    title = (
        f"{shorten(replay.shop.name, 40)}, schedule {replay.pick}, {which}: "
        f"makespan {realised}, planned {planned}"
    )
    return draw_gantt(Rules(replay.shop), replay.realised, title, replay.events, replay.planned)


def _spread(replay: Replay) -> bytes:
    from lotsim.report.drawing.spread_plot import draw_spread

    return draw_spread(replay)
