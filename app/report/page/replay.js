// The parts that only a replay has.
import { bars, byId, chart, data, fill, INK, PALE, percent, plain, short, stamp, timeAxis, when } from "./common.js";

export function drawReplay() {
  const { runs, ends, plannedEnd, slip, lost, readings, ranking } = data.replay;
  const parts = { slip: slip.names.length, spread: ends.length > 1, lost: lost.names.length, readings: readings.length, ranking: ranking.length };
  for (const [id, wanted] of Object.entries(parts)) byId(`${id}-section`).hidden = !wanted;
  if (parts.slip) {
    byId("slip-note").textContent = `${runs > 1 ? "on average; " : ""}green is time made up`;
    const colour = (value, k) => (k === slip.values.length - 1 ? "#9aa5b1" : value < 0 ? "#a5d6a7" : PALE);
    bars("slip", slip, slip.values.map(colour));
  }
  if (parts.spread) {
    const marker = { color: PALE, line: { color: "white", width: 1 } };
    chart("spread", [{ type: "histogram", x: ends.map(stamp), nbinsx: 40, marker }], {
      xaxis: timeAxis(), yaxis: { title: { text: `runs, of ${runs}` } }, shapes: [upright(plannedEnd, "planned")],
    });
  }
  if (parts.lost) bars("lost", lost);
  if (parts.readings) {
    const dashes = ["solid", "dash", "dot", "dashdot", "longdash"];
    const lines = readings.map(([name, points], k) => ({
      type: "scatter", mode: "lines", name: plain(short(name)), line: { dash: dashes[k % dashes.length], width: 1.5 },
      x: points.map((point) => stamp(point[0])), y: points.map((point) => point[1]),
    }));
    chart("readings", lines, { showlegend: true, xaxis: timeAxis(), yaxis: { rangemode: "tozero" } });
  }
  if (parts.ranking) {
    fill("ranking", ["Schedule", ...data.objectives.map(({ name }) => `mean ${name}`), "Behind the best (95% interval)"], ranking);
  }
}

export function replayOrders() {
  const { runs, orders } = data.replay;
  const chance = (order) => {
    if (order.on_time === null) return "";
    if (runs === 1) return order.on_time ? "yes" : "LATE";
    return `${percent(order.on_time)} (${order.on_time_ci95.map(percent).join(" to ")})`;
  };
  const dated = orders.some((order) => order.on_time !== null);
  const slipped = orders.some((order) => order.causes);
  return {
    header: [
      "Order", "Planned", ...(runs > 1 ? ["Median", "9 in 10 by"] : ["Ends"]),
      ...(slipped ? [runs > 1 ? "Mean slip" : "Slip", "Main causes"] : []), ...(dated ? ["On time"] : []),
    ],
    rows: orders.map((o) => [
      o.job, when(o.planned_end), when(o.end.p50), ...(runs > 1 ? [when(o.end.p90)] : []),
      ...(slipped ? [o.slip, o.causes] : []), ...(dated ? [chance(o)] : []),
    ]),
    alerts: orders.map((order) => order.on_time !== null && order.on_time < 0.9),
  };
}

function upright(time, text) {
  const label = { text, textposition: "end", textangle: 0, xanchor: "left", yanchor: "top", font: { size: 11 } };
  return { type: "line", x0: stamp(time), x1: stamp(time), yref: "paper", y0: 0, y1: 1, line: { color: INK, dash: "dash", width: 1.5 }, label };
}
