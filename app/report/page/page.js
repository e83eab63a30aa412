// What is chosen, and everything that follows it.
"use strict";

const view = { schedule: data.chosen, rows: "machine", job: -1, critical: true };
const current = () => data.schedules[view.schedule];
const mark = (id, chosen) =>
  [...byId(id).tBodies[0].rows].forEach((row, k) => row.setAttribute("aria-current", k === chosen));

// A number is left out where it would run into another. The chosen one always shows.
function pointNumbers(across, up) {
  const scaled = ({ values, bound }) => {
    const span = Math.max(...values) - Math.min(...values, bound ?? Infinity) || 1;
    return values.map((value) => value / span);
  };
  const [x, y, kept] = [scaled(across), scaled(up), [view.schedule]];
  for (const k of x.keys()) {
    if (kept.every((other) => Math.abs(x[k] - x[other]) > 0.04 || Math.abs(y[k] - y[other]) > 0.06)) kept.push(k);
  }
  return x.map((_, k) => (kept.includes(k) ? k + 1 : ""));
}

function drawFront() {
  const [across, up, size] = data.objectives;
  const third = size?.values;
  const [least, most] = third ? [Math.min(...third), Math.max(...third)] : [0, 0];
  const trace = {
    type: "scatter", mode: "markers+text", x: across.values, y: up.values, cliponaxis: false,
    text: pointNumbers(across, up), textposition: "top right", textfont: { size: 10 },
    marker: {
      size: third ? third.map((value) => 8 + (18 * (value - least)) / (most - least || 1)) : 11,
      symbol: data.schedules.map((_, k) => (k === view.schedule ? "diamond" : "circle")),
      color: data.schedules.map((_, k) => (k === view.schedule ? ALERT : ACCENT)),
    },
    hoverinfo: "text",
    hovertext: data.schedules.map((_, index) =>
      [`<b>Schedule ${index + 1}</b>`, ...data.objectives.map(({ name, texts }) => `${plain(name)} ${texts[index]}`)].join("<br>"),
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
    xaxis: { title: { text: title }, ...across.axis },
    yaxis: { title: { text: plain(up.name), standoff: 14 }, ...up.axis },
    shapes: shapes.filter(Boolean),
  });
}

function plannedOrders() {
  const { ends, status } = current();
  const dated = data.due.some((due) => due !== null);
  const due = (job) => [data.due[job] === null ? "" : when(data.due[job]), status[job]];
  return {
    header: ["Order", "Ends", ...(dated ? ["Due", "Status"] : [])],
    rows: ends.map((end, job) => [data.job[job], when(end), ...(dated ? due(job) : [])]),
    alerts: status.map((text) => text.startsWith("LATE")),
  };
}

const ifStaffed = (cell) => (data.worker.length ? [cell] : []);
const DESCRIBED = ["Operation", "Pieces", "Machine", ...ifStaffed("Worker"), "Start", "End"];
function described(k) {
  const s = current().sublots[k];
  return [stepOf(s), s[PIECES], data.machine[s[MACHINE]], ...ifStaffed(handsOf(current(), k)), when(s[START]), when(s[END])];
}

function follow(job) {
  view.job = job;
  byId("follow").value = job;
  byId("job-section").hidden = job < 0;
  mark("orders", job);
  if (job >= 0) {
    const own = current().sublots.filter((s) => s[JOB] === job).sort((a, b) => a[OPERATION] - b[OPERATION]);
    const count = (operation) => own.filter((s) => s[OPERATION] === operation).length;
    const flow = (s, k) => {
      if (k && own[k - 1][OPERATION] === s[OPERATION]) return "";
      const [before, now] = [count(s[OPERATION] - 1), count(s[OPERATION])];
      return [before > 1 && "merges", now > 1 ? `splits into ${now}` : "whole"].filter(Boolean).join(", then ");
    };
    byId("job-title").textContent = `The sublots of ${data.job[job]}`;
    const positions = own.map((s) => current().sublots.indexOf(s));
    const notes = positions.map((k) => notesOf(current(), k).join(" "));
    const ifNoted = (cell) => (notes.some(Boolean) ? [cell] : []);
    const rows = own.map((s, k) => [flow(s, k), ...described(positions[k]), ...ifNoted(notes[k])]);
    fill("job", ["The lot", ...DESCRIBED, ...ifNoted("Note")], rows);
  }
  return drawGantt(view);
}

const toggle = (job) => follow(job === view.job ? -1 : job);

function choose(index) {
  view.schedule = index;
  const { answer, marks, loads, sublots, path } = current();
  const which = `Schedule ${index + 1} of ${data.schedules.length}${marks ? ` (${marks})` : ""}`;
  byId("which").textContent = data.replay ? `${data.replay.runs} run${data.replay.runs > 1 ? "s" : ""}` : which;
  byId("answer").replaceChildren(...answer.map((line) => Object.assign(document.createElement("li"), { textContent: line })));
  const orders = data.replay ? replayOrders() : plannedOrders();
  fill("orders", orders.header, orders.rows, toggle).forEach((row, k) => row.classList.toggle("alert", orders.alerts[k]));
  fill("path", ["Order", ...DESCRIBED, "Waited for"], path.map(([k, reason]) => [data.job[sublots[k][JOB]], ...described(k), reason]));
  bars("loads", loads);
  if (data.schedules.length > 1) {
    mark("schedules", index);
    if (data.objectives.length > 1) drawFront();
  }
  return follow(view.job);
}

function download() {
  // As in lotsim's own CSV files, an apostrophe keeps a name from being run as a formula.
  const text = (name) => `"${name.replace(/^('*[=+\-@])/, "'$1").replaceAll('"', '""')}"`;
  const dates = (s) => (data.dates ? [START, END].map((k) => dateOf(s[k]).toISOString().slice(0, 19).replace("T", " ")) : []);
  const frozen = data.frozenUntil === null ? [] : [data.frozenUntil];
  const [moreHeader, ...more] = current().floorColumns ?? [[]];
  const cell = (value) => (typeof value === "string" ? text(value) : (value ?? ""));
  const header = ["job,operation,quantity,machine,worker,start,end", data.dates && "start_date,end_date", ...moreHeader, frozen.length && "frozen_until"];
  const rows = current().sublots.map((s, k) => [
    text(data.job[s[JOB]]), s[OPERATION], s[PIECES], text(data.machine[s[MACHINE]]), cell(data.worker[s[WORKER]]),
    s[START], s[END], ...dates(s), ...(more[k] ?? []).map(cell), ...frozen,
  ]);
  const file = new Blob(["\ufeff", [header.filter(Boolean), ...rows].join("\r\n"), "\r\n"], { type: "text/csv" });
  const name = data.replay ? "replay-schedule.csv" : `schedule-${String(view.schedule + 1).padStart(2, "0")}.csv`;
  Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: name }).click();
}

byId("follow").append(new Option("all jobs", -1), ...data.job.map((name, job) => new Option(short(name), job)));
byId("follow").addEventListener("change", (event) => follow(Number(event.target.value)));
byId("download").addEventListener("click", download);
byId("critical").addEventListener("change", (event) => drawGantt(Object.assign(view, { critical: event.target.checked })));
for (const radio of document.getElementsByName("rows")) {
  radio.addEventListener("change", () => drawGantt(Object.assign(view, { rows: radio.value })));
}
for (const button of document.querySelectorAll("[data-zoom], [data-pan]")) {
  button.addEventListener("click", () => moveGantt(Number(button.dataset.zoom ?? 1), Number(button.dataset.pan ?? 0)));
}
// Charts keep their width in pixels, so they are laid out again for the paper.
const setWidth = (width) => {
  document.body.style.width = width;
  document.querySelectorAll(".js-plotly-plot").forEach((plot) => Plotly.relayout(plot, { width: null, autosize: true }));
};
addEventListener("beforeprint", () => setWidth("980px"));
addEventListener("afterprint", () => setWidth(""));

if (data.replay) {
  drawReplay();
} else {
  byId("choice").hidden = data.schedules.length < 2;
  const ends = (s) => (data.dates ? [when(Math.max(...s.ends))] : []);
  const rows = data.schedules.map((s, k) => [k + 1, ...data.objectives.map(({ texts }) => texts[k]), ...ends(s), s.sublots.length, s.marks]);
  fill("schedules", ["#", ...data.objectives.map(({ name }) => name), ...(data.dates ? ["ends"] : []), "sublots", ""], rows, choose);
}
choose(view.schedule).then(() => {
  byId("gantt").on("plotly_click", ({ points }) => points[0].curveNumber === 0 && toggle(points[0].customdata));
  byId("front")?.on?.("plotly_click", ({ points }) => choose(points[0].pointIndex));
  document.body.dataset.ready = "yes";
});
