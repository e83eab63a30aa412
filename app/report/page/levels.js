// Levels over time, one strip for each: orders in progress, room taken in a buffer, and stock.
import { ACCENT, ALERT, amount, byId, chart, plain, short, stamp, timeAxis, when } from "./common.js";

// They follow the Gantt chart's `frame`, so that a time is at one place in both.
export function drawLevels(levels, { low, high: end, left, width }) {
  const margin = { l: left, r: byId("levels").clientWidth - width, t: 10, b: 10 };
  const layout = { margin, xaxis: { ...timeAxis(), fixedrange: true, range: [stamp(low), stamp(end)], anchor: levels.length > 1 ? `y${levels.length}` : "y" }, shapes: [], annotations: [] };
  const traces = levels.map(([name, kind, steps, limit], n) => {
    const axis = n ? `y${n + 1}` : "y";
    const [top, height] = [1 - (n + 0.28) / levels.length, 0.68 / levels.length];
    const peak = steps.reduce((most, step) => Math.max(most, step[1]), limit ?? 0);
    const scale = { range: [0, 1.08 * peak || 1], tickvals: [0, peak], ticktext: ["0", amount(peak)] };
    layout[axis.replace("y", "yaxis")] = { domain: [Math.max(0, top - height), top], ...scale, fixedrange: true, automargin: true, gridcolor: "#e4e7eb" };
    const text = plain(`${short(name)}: ${kind}`);
    layout.annotations.push({ text, xref: "paper", yref: "paper", x: 0, y: top, xanchor: "left", yanchor: "bottom", showarrow: false });
    if (limit !== null) layout.shapes.push({ type: "line", xref: "paper", x0: 0, x1: 1, yref: axis, y0: limit, y1: limit, line: { color: ALERT, dash: "dash", width: 1 } });
    const points = [...steps, [Math.max(end, steps.at(-1)[0]), steps.at(-1)[1]]];
    return {
      type: "scatter", mode: "lines", yaxis: axis, x: points.map((point) => stamp(point[0])), y: points.map((point) => point[1]),
      line: { shape: "hv", color: ACCENT, width: 1.2 }, fill: "tozeroy", fillcolor: "rgba(21,101,192,0.18)",
      hovertext: points.map(([time, level]) => `${amount(level)} from ${when(time)}`), hoverinfo: "text",
    };
  });
  byId("levels-note").textContent = layout.shapes.length ? "dashed: all the room that there is" : "";
  chart("levels", traces, layout, 70 + 85 * levels.length);
}
