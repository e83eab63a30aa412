// Where the orders' time goes, and load against capacity.
import { bars, byId, chart, percent, plain, short } from "./common.js";

const COLOURS = {
  run: "#1565c0", setup: "#9cc3ea", wait: "#80cbc4", time_off: "#cbd2d9", machine: "#d84315", worker: "#ffb300",
  tool: "#8e24aa", material: "#795548", needs: "#2e7d32", buffer: "#f48fb1", held: "#52606d",
};
const SHADES = [[0, "#ffffff"], [0.7, "#cfe2f6"], [0.9, "#ffe0a3"], [1, "#f5a57f"]];
const MOST_WRITTEN = 24; // periods, beyond which a cell has no room for its figures
const rowsNamed = (names) => ({
  tickvals: names.map((_, row) => row), ticktext: names.map(plain), range: [names.length - 0.5, -0.5], showgrid: false, fixedrange: true,
});

// On a large shop, only the short list, or only the chosen schedule, has `causes`.
export function drawCauses(causes) {
  byId("why").hidden = !causes;
  if (!causes) return;
  const { who, shares, orders, waits, loads } = causes;
  byId("causes-title").textContent = `Where the time of ${who} goes`;
  byId("causes-note").textContent = shares;
  drawOrders(orders);
  byId("waits-section").hidden = !waits.names.length;
  if (waits.names.length) bars("waits", waits);
  drawLoads(loads);
}

export const tellStory = (causes, job) => (byId("story").textContent = causes?.stories[job] ?? "");

function drawOrders({ names, late, kinds, axis }) {
  const traces = kinds.map(([kind, name, times, texts]) => ({
    type: "bar", orientation: "h", name, x: times, y: names.map((_, row) => row), marker: { color: COLOURS[kind] },
    hovertext: texts.map((lines) => lines.map(plain).join("<br>")), hoverinfo: "text",
  }));
  const yaxis = rowsNamed(names.map((name, row) => short(name) + (late[row] ? `, ${late[row]}` : "")));
  const legend = { orientation: "h", traceorder: "normal", x: 0, y: 1, yanchor: "bottom" };
  chart("causes", traces, { barmode: "stack", showlegend: true, legend, xaxis: { ...axis, fixedrange: true }, yaxis }, 130 + 22 * names.length);
}

function drawLoads({ period, names, rows }) {
  const written = ([, shares, queues]) => shares.map((share, k) => (share === null ? "" : percent(share)) + (queues[k] ? ` (${queues[k]})` : ""));
  const trace = {
    type: "heatmap", z: rows.map((row) => row[1]), zmin: 0, zmax: 1, colorscale: SHADES, showscale: false, xgap: 1, ygap: 1,
    text: rows.map(written), texttemplate: names.length > MOST_WRITTEN ? "" : "%{text}", textfont: { size: 11 },
    hovertext: rows.map(([name, , , texts]) => texts.map((text, k) => plain(`${name}, ${names[k]}: ${text}`))), hoverinfo: "text",
  };
  const ticks = [...names.keys()].filter((k) => k % Math.ceil(names.length / 14) === 0);
  const xaxis = { side: "top", tickvals: ticks, ticktext: ticks.map((k) => names[k]), showgrid: false, fixedrange: true };
  byId("capacity-title").textContent = `Load by ${period}`;
  chart("capacity", [trace], { xaxis, yaxis: rowsNamed(rows.map((row) => row[0])), plot_bgcolor: "#e4e7eb" }, 70 + 20 * rows.length);
}
