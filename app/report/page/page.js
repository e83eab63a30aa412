// What is chosen, and everything that follows it.
import { drawCauses, tellStory } from "./causes.js";
import {
  amount, bars, byId, data, dateOf, element, END, everyOne, fill, handsOf, isLate, JOB, MACHINE, markRow, notesOf, OPERATION, PIECES,
  setData, short, START, stepOf, when, WORKER,
} from "./common.js";
import { drawFront, shortenList } from "./front.js";
import { Gantt } from "./gantt.js";
import { legendOf } from "./gantt_marks.js";
import { drawLevels } from "./levels.js";
import { showStretches } from "./paper.js";
import { drawReplay, replayOrders } from "./replay.js";

setData(JSON.parse(byId("data").textContent));
const MOST_ROWS = 1000; // in a table, beyond which a browser crawls
const view = { schedule: data.chosen, rows: "machine", job: -1, critical: true };
export const current = () => data.schedules[view.schedule];
const endOf = (schedule) => schedule.ends.reduce((most, end) => Math.max(most, end), 0);

function fillSome(id, header, rows, pick) {
  const filled = fill(id, header, rows.slice(0, MOST_ROWS), pick);
  if (rows.length > MOST_ROWS) {
    const note = `The first ${amount(MOST_ROWS)} of ${amount(rows.length)}. The CSV file has every sublot.`;
    byId(id).createCaption().textContent = note;
  }
  return filled;
}

export const gantt = new Gantt(byId("gantt"), { click: (bar) => bar && toggle(bar.sublot[JOB]), range: () => drawLevels(current().levels, gantt.frame) });

function drawGantt() {
  const [schedule, replay] = [current(), data.replay];
  const critical = new Set(view.critical && view.job < 0 ? schedule.path.map((link) => link[0]) : []);
  const count = data[view.rows].length;
  byId("gantt").style.height = `${Math.min(1500, 26 + count * (count > 40 ? 18 : 34))}px`;
  const horizon = replay ? data.horizon : endOf(schedule);
  gantt.show({ shop: data, schedule, rows: view.rows, job: view.job, critical, replay, horizon, sharpness: 2 });
  drawLevels(schedule.levels, gantt.frame);
  const notes = ["bars show order and pieces; drag to zoom; click a job to follow it", critical.size && "heavy outline: critical path"];
  byId("gantt-note").textContent = [...notes, replay && `run ${replay.shown}`, ...legendOf(gantt.marks)].filter(Boolean).join(" · ");
}

function plannedOrders() {
  const { ends, status, leadTimes } = current();
  const dated = data.due.some((due) => due !== null);
  const due = (job) => [data.due[job] === null ? "" : when(data.due[job]), status[job]];
  return {
    header: ["Order", "Lead time", "Ends", ...(dated ? ["Due", "Status"] : [])],
    rows: ends.map((end, job) => [data.job[job], leadTimes[job], when(end), ...(dated ? due(job) : [])]),
    alerts: status.map((_, job) => isLate(current(), job)),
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
  markRow("orders", job);
  tellStory(current().causes, job);
  const [header, ...feeds] = current().feeds;
  const fed = feeds.filter(([, from, to]) => job < 0 || [from, to].includes(data.job[job]));
  byId("feeds-section").hidden = !fed.length;
  fillSome("feeds", header, fed);
  if (job >= 0) {
    const { sublots } = current();
    const positions = [...sublots.keys()].filter((k) => sublots[k][JOB] === job).sort((a, b) => sublots[a][OPERATION] - sublots[b][OPERATION]);
    const own = positions.map((k) => sublots[k]);
    const count = (operation) => own.filter((s) => s[OPERATION] === operation).length;
    const flow = (s, k) => {
      if (k && own[k - 1][OPERATION] === s[OPERATION]) return "";
      const [before, now] = [count(s[OPERATION] - 1), count(s[OPERATION])];
      return [before > 1 && "merges", now > 1 ? `splits into ${now}` : "whole"].filter(Boolean).join(", then ");
    };
    byId("job-title").textContent = `The sublots of ${data.job[job]}`;
    const notes = positions.map((k) => notesOf(current(), k).join(" "));
    const ifNoted = (cell) => (notes.some(Boolean) ? [cell] : []);
    const rows = own.map((s, k) => [flow(s, k), ...described(positions[k]), ...ifNoted(notes[k])]);
    fillSome("job", ["The lot", ...DESCRIBED, ...ifNoted("Note")], rows);
  }
  drawGantt();
}

const toggle = (job) => follow(job === view.job ? -1 : job);

function choose(index) {
  if (!data.replay) {
    const how = `Schedule ${index + 1} has no charts here, since the shop is large. For them, run: lotsim report result.json`;
    byId("no-charts").textContent = data.schedules[index].sublots ? "" : how;
  }
  if (!data.schedules[index].sublots) return;
  view.schedule = index;
  const { answer, marks, loads, sublots, path } = current();
  const which = `Schedule ${index + 1} of ${data.schedules.length}${marks ? ` (${marks})` : ""}`;
  byId("which").textContent = data.replay ? `${data.replay.runs} run${data.replay.runs > 1 ? "s" : ""}` : which;
  byId("answer").replaceChildren(...answer.map((line) => element("li", line)));
  const orders = data.replay ? replayOrders() : plannedOrders();
  fillSome("orders", orders.header, orders.rows, toggle).forEach((row, k) => row.classList.toggle("alert", orders.alerts[k]));
  fillSome("path", ["Order", ...DESCRIBED, "Waited for"], path.map(([k, reason]) => [data.job[sublots[k][JOB]], ...described(k), reason]));
  bars("loads", loads);
  drawCauses(current().causes);
  let front;
  if (data.schedules.length > 1) {
    markRow("schedules", index);
    shortenList(data.schedules.map((s) => s.marks), index);
    if (data.objectives.length > 1) front = drawFront(data.objectives, index);
  }
  gantt.range = null;
  follow(view.job);
  return front;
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
  rows.push(...current().historyRows.map((row) => row.map(cell)));
  const file = new Blob(["\ufeff", [header.filter(Boolean), ...rows].join("\r\n"), "\r\n"], { type: "text/csv" });
  const name = data.replay ? "replay-schedule.csv" : `schedule-${String(view.schedule + 1).padStart(2, "0")}.csv`;
  Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: name }).click();
}

byId("follow").append(new Option("all jobs", "-1"));
data.job.forEach((name, job) => byId("follow").append(new Option(short(name), `${job}`)));
byId("follow").addEventListener("change", () => follow(Number(byId("follow").value)));
byId("download").addEventListener("click", download);
byId("critical").addEventListener("change", () => {
  view.critical = byId("critical").checked;
  drawGantt();
});
for (const radio of everyOne("[name=rows]")) {
  radio.addEventListener("change", () => {
    view.rows = radio.value;
    drawGantt();
  });
}
for (const button of everyOne("[data-zoom], [data-pan]")) {
  button.addEventListener("click", () => gantt.zoom(Number(button.dataset.zoom ?? 1), Number(button.dataset.pan ?? 0)));
}
// Charts keep their width in pixels, so they are laid out again for the paper.
const setWidth = (width) => {
  document.body.style.width = width;
  gantt.paint();
  everyOne(".js-plotly-plot").forEach((plot) => Plotly.relayout(plot, { width: null, autosize: true }));
};
addEventListener("beforeprint", () => {
  byId("stretches").hidden = false;
  setWidth("980px");
  showStretches(gantt);
});
addEventListener("afterprint", () => {
  byId("stretches").hidden = true;
  setWidth("");
});

if (data.replay) {
  drawReplay();
} else {
  byId("choice").hidden = data.schedules.length < 2;
  const ends = (s) => (data.dates ? [when(s.end)] : []);
  const rows = data.schedules.map((s, k) => [k + 1, s.marks, ...data.objectives.map(({ texts }) => texts[k]), ...ends(s), s.size]);
  fill("schedules", ["#", "", ...data.objectives.map(({ name }) => name), ...(data.dates ? ["ends"] : []), "sublots"], rows, choose);
}
Promise.resolve(choose(view.schedule)).then(() => {
  byId("front")?.on?.("plotly_click", ({ points }) => choose(points[0].pointIndex));
  document.body.dataset.ready = "yes";
});
