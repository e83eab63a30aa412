// The chart that can be dragged, the chosen sublot, and what the simulation answered.
import {
  byId, data, element, END, everyOne, fromAxis, JOB, MACHINE, onAxis, OPERATION, PIECES, short, START, when, WORKER,
} from "../../report/page/common.js";
import { Gantt } from "../../report/page/gantt.js";
import { COLUMN, describe, legendOf } from "../../report/page/gantt_marks.js";
import { MINUTE } from "../../report/page/gantt_paint.js";
import { act, call, showErrors, state, waiting } from "./client.js";
import { numberIn, onClick, onSubmit, setOptions, setTime, timeIn } from "./fields.js";

const MOST_NAMED = 6; // orders in a line of the answer
export const chosen = { k: null, options: null, reason: null, droppedAt: null, job: -1 };

export const sublots = () => state.plan.schedule.sublots;
export const rowKind = () => byId("rows").value;
export const isBusy = () => Boolean(state.task?.running);
const pinOf = (sublot) => data.pins.find(([job, number]) => job === sublot[JOB] && number === sublot[OPERATION]);

export const gantt = new Gantt(byId("gantt"), {
  grab: (bar) => choose(bar.k),
  click: (bar) => bar || choose(null),
  allows: allowsRow,
  drop: (bar, row, time) => {
    // In a worker's row, the bar may be a later turn at its sublot.
    const start = time === bar.start ? null : time - (bar.start - bar.sublot[START]);
    if (row !== bar.row && rowKind() === "job") showErrors(["A sublot stays with its order. To change its machine, show the rows by machine."]);
    else if (row !== bar.row || start !== null) moveTo(row === bar.row ? null : row, start);
  },
});

function allowsRow(row) {
  if (rowKind() === "job") return row === sublots()[chosen.k]?.[JOB];
  return chosen.options?.some((pair) => pair[rowKind() === "worker" ? 1 : 0] === gantt.names[row]) ?? true;
}

export function drawChart() {
  if (!state.plan) return;
  const { shop, schedule } = state.plan;
  const pinned = new Set(shop.pins.map(([job, number]) => `${job} ${number}`));
  const marksLate = byId("marks-late").checked && shop.due.some((due) => due !== null);
  gantt.show({ shop, schedule, rows: rowKind(), job: chosen.job, selected: chosen.k, pinned, marksLate, horizon: shop.horizon });
  const legend = [marksLate && "red: a late order", pinned.size && "● pinned", ...legendOf(gantt.marks)];
  byId("legend").textContent = legend.filter(Boolean).join(" · ");
}

export async function choose(k) {
  Object.assign(chosen, { k, options: null, reason: null });
  drawChart();
  showChosen();
  const { revision } = state;
  const { body } = k === null ? {} : await call(`options/${k}`);
  if (body?.options && chosen.k === k && state.revision === revision) {
    Object.assign(chosen, body);
    showChosen();
  }
}

function showChosen() {
  const { k, options, reason } = chosen;
  [byId("hint").hidden, byId("chosen").hidden] = [k !== null, k === null];
  if (k === null) return;
  const [sublot, { schedule }] = [sublots()[k], state.plan];
  const facts = [`${sublot[PIECES]} pieces`, `${when(sublot[START])} to ${when(sublot[END])}`, pinOf(sublot) && "pinned"];
  byId("chosen-title").textContent = describe(data, schedule, k)[0];
  byId("chosen-text").textContent = byId("chosen-text").title = reason ?? facts.filter(Boolean).join(" · ");
  for (const id of ["chosen-controls", "chosen-actions"]) byId(id).disabled = !options?.length || isBusy();
  const machine = data.machine[sublot[MACHINE]];
  setOptions(byId("to-machine"), [...new Set([machine, ...(options ?? []).map((pair) => pair[0])])]);
  byId("to-machine").value = machine;
  showWorkers();
  setTime(byId("to-start"), sublot[START]);
  byId("to-start").dataset.shown = byId("to-start").value;
  byId("pin").textContent = pinOf(sublot) ? "Unpin" : "Pin";
  byId("pin-what").hidden = Boolean(pinOf(sublot));
}

function showWorkers() {
  const able = (chosen.options ?? []).filter(([machine, worker]) => worker && machine === byId("to-machine").value).map((pair) => pair[1]);
  const present = data.worker[sublots()[chosen.k][WORKER]];
  setOptions(byId("to-worker"), able);
  byId("to-worker").hidden = !able.length;
  if (able.includes(present)) byId("to-worker").value = present;
}

// A key that is pressed before the last edit is answered would mean another sublot.
function edit(request) {
  if (chosen.k === null || waiting) return;
  chosen.droppedAt = request.kind === "move" ? (request.start ?? null) : null;
  return act("edit", { sublot: chosen.k, ...request });
}

// In the same row, naming it says in whose queue the time counts.
function moveTo(row, start) {
  const named = rowKind() === "job" ? {} : { [rowKind()]: gantt.names[row ?? sublots()[chosen.k][COLUMN[rowKind()]]] };
  return edit({ kind: "move", start, ...named });
}

function togglePin() {
  const what = byId("pin-what").value;
  return edit(pinOf(sublots()[chosen.k]) ? { kind: "unpin" } : { kind: "pin", keeps_start: what !== "machine", keeps_worker: what === "all" });
}

export function showAnswer() {
  const { title, shifts, notes, edited } = state.step;
  const line = (heading, own, className = "") => {
    const named = own.slice(0, MOST_NAMED).map((shift) => element("span", `${short(shift.job)} ${shift.after > shift.before ? "+" : "−"}${shift.by}`));
    const more = own.length > MOST_NAMED ? `, and ${own.length - MOST_NAMED} more` : "";
    const row = element("div", `${heading}: `, { className });
    row.append(...named.flatMap((name, k) => (k ? [", ", name] : [name])), `${more}.`);
    return own.length ? [row] : [];
  };
  const same = shifts.filter((shift) => shift.is_late === shift.was_late);
  const head = element("div");
  head.append(element("b", `${title}.`));
  if (edited !== null) head.append(...startNote(sublots()[edited], shifts));
  byId("answer").replaceChildren(
    head,
    ...line("Now late", shifts.filter((shift) => shift.is_late && !shift.was_late), "late"),
    ...line("Now on time", shifts.filter((shift) => shift.was_late && !shift.is_late), "good"),
    ...line("Later", same.filter((shift) => shift.after > shift.before)),
    ...line("Earlier", same.filter((shift) => shift.after < shift.before)),
    ...notes.map((note) => element("div", note)),
  );
}

// Work starts as soon as its turn comes, which may be before the place where it was dropped.
function startNote(sublot, shifts) {
  const told = ` It starts ${data.dates ? "" : "at "}${when(sublot[START])}.${shifts.length ? "" : " No order ends at another time."}`;
  const time = data.dates && chosen.droppedAt ? fromAxis(Math.round(onAxis(chosen.droppedAt) / MINUTE) * MINUTE) : chosen.droppedAt;
  if (time === null || !gantt.frame || gantt.frame.x(time) - gantt.frame.x(sublot[START]) < 6) return [told];
  const hold = element("button", `Hold it until ${when(time)}`, { id: "hold" });
  hold.addEventListener("click", () => edit({ kind: "pin", sublot: state.step.edited, start: time }));
  return [told, hold];
}

function neighbourOf(bar, step) {
  const row = gantt.marks.work.filter((other) => other.row === bar.row).sort((a, b) => a.start - b.start);
  return row[row.indexOf(bar) + step];
}

function nearestIn(bar, step) {
  const distance = (other) => [(other.row - bar.row) * step, Math.abs(other.start + other.end - bar.start - bar.end)];
  const beyond = gantt.marks.work.filter((other) => distance(other)[0] > 0);
  return beyond.sort((a, b) => distance(a)[0] - distance(b)[0] || distance(a)[1] - distance(b)[1])[0];
}

function onArrow(across, down, moves) {
  const bar = gantt.marks.work.find((own) => own.k === chosen.k);
  const next = !bar ? gantt.marks.work[0] : across ? neighbourOf(bar, across) : nearestIn(bar, down);
  if (!moves || !bar) {
    if (next) choose(next.k);
    if (next) gantt.reveal(next);
  } else if (across) {
    // Just short of the neighbour's middle goes before it, and its end goes behind it.
    if (next) moveTo(null, across < 0 ? next.start + 0.49 * (next.end - next.start) : next.end).then(() => byId("hold")?.remove());
  } else {
    const rows = [...gantt.names.keys()].filter((row) => (row - bar.row) * down > 0 && allowsRow(row));
    if (rows.length) moveTo(rows.at(down > 0 ? 0 : -1), null);
    else showErrors([`No row ${down > 0 ? "below" : "above"} can take it.`]);
  }
}

byId("gantt").addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || waiting) return;
  const arrow = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
  const action = {
    s: () => edit({ kind: "split" }), m: () => edit({ kind: "merge" }), p: () => chosen.k === null || togglePin(),
    "+": () => gantt.zoom(0.5), "-": () => gantt.zoom(2), escape: () => (gantt.drag ? gantt.cancelDrag() : choose(null)),
  }[event.key.toLowerCase()];
  if (arrow) onArrow(...arrow, event.shiftKey);
  else if (action) action();
  else return;
  event.preventDefault();
});

onSubmit("sublot", () => {
  const field = byId("to-start");
  const start = field.value === field.dataset.shown ? null : timeIn(field);
  edit({ kind: "move", start, machine: byId("to-machine").value, worker: byId("to-worker").value || null });
});
byId("to-machine").addEventListener("change", showWorkers);
onClick("split", () => edit({ kind: "split", quantity: numberIn(byId("split-size")) }));
onClick("merge", () => edit({ kind: "merge" }));
onClick("pin", togglePin);
onClick("fit", () => gantt.setRange(null));
for (const id of ["rows", "marks-late"]) byId(id).addEventListener("change", drawChart);
for (const button of everyOne("[data-zoom], [data-pan]")) {
  button.addEventListener("click", () => gantt.frame && gantt.zoom(Number(button.dataset.zoom ?? 1), Number(button.dataset.pan ?? 0)));
}
