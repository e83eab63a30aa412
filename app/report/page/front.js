// The trade-off between schedules, as points.
import { ACCENT, ALERT, byId, chart, plain } from "./common.js";

// A number is left out where it would run into another. The chosen one always shows.
function pointNumbers(across, up, chosen) {
  const scaled = ({ values, bound }) => {
    const span = Math.max(...values) - Math.min(...values, bound ?? Infinity) || 1;
    return values.map((value) => value / span);
  };
  const [x, y, kept] = [scaled(across), scaled(up), chosen >= 0 ? [chosen] : []];
  for (const k of x.keys()) {
    if (kept.every((other) => Math.abs(x[k] - x[other]) > 0.04 || Math.abs(y[k] - y[other]) > 0.06)) kept.push(k);
  }
  return x.map((_, k) => (kept.includes(k) ? k + 1 : ""));
}

// Texts such as "3 d 12 h" would be turned on their side in a narrow chart.
function fewerTicks({ tickvals, ticktext }) {
  const step = Math.ceil((tickvals.length * 90) / (byId("front").clientWidth || 400));
  const kept = (list) => list.filter((_, k) => k % step === 0);
  return { tickvals: kept(tickvals), ticktext: kept(ticktext) };
}

export function drawFront(objectives, chosen, height) {
  const [across, up, size] = objectives;
  const third = size?.values;
  const [least, most] = third ? [Math.min(...third), Math.max(...third)] : [0, 0];
  const trace = {
    type: "scatter", mode: "markers+text", x: across.values, y: up.values, cliponaxis: false,
    text: pointNumbers(across, up, chosen), textposition: "top right", textfont: { size: 10 },
    marker: {
      size: third ? third.map((value) => 8 + (18 * (value - least)) / (most - least || 1)) : 11,
      symbol: across.values.map((_, k) => (k === chosen ? "diamond" : "circle")),
      color: across.values.map((_, k) => (k === chosen ? ALERT : ACCENT)),
    },
    hoverinfo: "text",
    hovertext: across.values.map((_, index) =>
      [`<b>Schedule ${index + 1}</b>`, ...objectives.map(({ name, texts }) => `${plain(name)} ${texts[index]}`)].join("<br>"),
    ),
  };
  const line = { color: "#7b8794", dash: "dash", width: 1 };
  const label = { text: "lower bound", font: { size: 10 } };
  const shapes = [
    across.bound !== null && { type: "line", x0: across.bound, x1: across.bound, yref: "paper", y0: 0, y1: 1, line, label },
    up.bound !== null && { type: "line", y0: up.bound, y1: up.bound, xref: "paper", x0: 0, x1: 1, line, label },
  ];
  const title = plain(across.name) + (third ? `<br><sub>larger points have more ${plain(size.name)}</sub>` : "");
  return chart("front", [trace], {
    xaxis: { title: { text: title }, ...fewerTicks(across.axis) },
    yaxis: { title: { text: plain(up.name), standoff: 14 }, ...up.axis },
    shapes: shapes.filter(Boolean),
  }, height);
}

// The table of schedules leads with those that have a name, and a button shows the others.
export function shortenList(names, chosen) {
  const button = byId("more");
  const others = names.map((name, k) => !name && k !== chosen);
  const count = others.filter(Boolean).length;
  const show = (all) => {
    [...byId("schedules").tBodies[0].rows].forEach((row, k) => (row.hidden = others[k] && !all));
    button.setAttribute("aria-expanded", all);
    button.textContent = all ? "Show fewer" : `Show ${count} more`;
    button.onclick = () => show(!all);
  };
  button.hidden = !count;
  show(button.getAttribute("aria-expanded") === "true");
}
