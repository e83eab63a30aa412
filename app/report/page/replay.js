// The parts that only a replay has.
"use strict";

function drawReplay() {
  const { runs, ends, planned, lost, readings, ranking } = data.replay;
  const parts = { spread: ends.length > 1, lost: lost.length, readings: readings.length, ranking: ranking.length };
  for (const [id, wanted] of Object.entries(parts)) byId(`${id}-section`).hidden = !wanted;
  if (parts.spread) {
    const plannedEnd = planned.reduce((most, sublot) => Math.max(most, sublot[END]), 0);
    const marker = { color: "#9cc3ea", line: { color: "white", width: 1 } };
    chart("spread", [{ type: "histogram", x: ends.map(stamp), nbinsx: 40, marker }], {
      xaxis: timeAxis(), yaxis: { title: { text: `runs, of ${runs}` } }, shapes: [upright(plannedEnd, "planned")],
    });
  }
  if (parts.lost) {
    const title = inUnit(runs > 1 ? "mean delay to sublots" : "delay to sublots");
    bars("lost", lost.map((x) => x[0]), lost.map((x) => x[1]), lost.map((x) => amount(x[1])), title);
  }
  if (parts.readings) {
    const dashes = ["solid", "dash", "dot", "dashdot", "longdash"];
    const lines = readings.map(([name, points], k) => ({
      type: "scatter", mode: "lines", name: plain(short(name)), line: { dash: dashes[k % dashes.length], width: 1.5 },
      x: points.map((point) => stamp(point[0])), y: points.map((point) => point[1]),
    }));
    chart("readings", lines, { showlegend: true, xaxis: timeAxis(), yaxis: { rangemode: "tozero" } });
  }
  if (parts.ranking) {
    const first = Object.keys(ranking[0].summary)[0];
    fill(
      "ranking",
      ["Schedule", ...data.objectives.map((name) => `mean ${name}`), "Behind the best (95% interval)"],
      ranking.map((entry, k) => [
        entry.schedule,
        ...Object.values(entry.summary).map((summary) => amount(summary.mean)),
        k ? entry.behind[first].ci95.map(amount).join(" to ") : "best",
      ]),
    );
  }
}

function replayOrders() {
  const { runs, orders } = data.replay;
  const chance = (order) => {
    if (order.on_time === null) return "";
    if (runs === 1) return order.on_time ? "yes" : "LATE";
    return `${percent(order.on_time)} (${order.on_time_ci95.map(percent).join(" to ")})`;
  };
  const dated = orders.some((order) => order.on_time !== null);
  return {
    header: ["Order", "Planned", ...(runs > 1 ? ["Median", "9 in 10 by"] : ["Ends"]), ...(dated ? ["On time"] : [])],
    rows: orders.map((o) => [
      o.job, when(o.planned_end), when(o.end.p50), ...(runs > 1 ? [when(o.end.p90)] : []), ...(dated ? [chance(o)] : []),
    ]),
    alerts: orders.map((order) => order.on_time !== null && order.on_time < 0.9),
  };
}
