// The chart that can be dragged, the chosen sublot, and what the simulation answered.
import { byId, data, element, END, everyOne, JOB, MACHINE, OPERATION, PIECES, START, when, WORKER } from "../../report/page/common.js";
import { describe, legendOf } from "../../report/page/gantt_marks.js";
import { BoardGantt } from "./board_gantt.js";
import { act, ask, inTurn, isBusy, showErrors, state } from "./client.js";
import { button, hours, lines, numberIn, onClick, onSubmit, setOptions, setTime, timeIn } from "./fields.js";
import { nameOf, positionOf, sublots } from "./naming.js";

const LEAST_TO_HOLD = 6; // pixels between where a bar was dropped and where it starts
export const MOST_IN_FULL = 1000; // sublots, beyond which the chart opens on a week

// `name` is what counts. `k` is its position just now, and `job` the order that is followed.
export const chosen = { name: null, k: null, options: null, reason: null, job: -1 };
let grabbed = null; // the name of the sublot that is being dragged
let wanted = null; // the move that its landing is wanted for
let isAsking = false;
let choices = 0; // that the planner has made
let early = null; // a plan, and its schedule with the first effects of a move
let stays = null; // the revision at which the last move changed nothing

/** @returns {RowKind} */
export const rowKind = () => byId("rows").value;
const pinOf = (sublot) => data.pins.find(([job, number]) => job === sublot[JOB] && number === sublot[OPERATION]);
const countLike = (sublot, ...columns) => sublots().filter((other) => columns.every((column) => other[column] === sublot[column])).length;

export const gantt = new BoardGantt(byId("gantt"), {
  grab: (bar) => {
    choose(bar.k);
    grabbed = chosen.name;
  },
  click: (bar) => bar || choose(null),
  fold: drawChart,
  allows: allowsRow,
  over: (bar, row, time) => showLanding(moveOf(bar, row, time), row),
  drop: (bar, row, time) => {
    const move = moveOf(bar, row, time);
    wanted = null;
    if (typeof move === "string") showErrors([move]);
    else if (move) return edit(move);
    setLanding(null);
  },
});

export function allowsRow(row) {
  const resource = gantt.resourceAt(row);
  if (rowKind() === "job") return resource === sublots()[chosen.k]?.[JOB];
  return chosen.options?.some((pair) => pair[rowKind() === "worker" ? 1 : 0] === data[rowKind()][resource]) ?? resource !== null;
}

// The request for a bar at that place, or why there is none.
export function moveOf(bar, row, time, sublot = grabbed) {
  const [kind, resource] = [rowKind(), gantt.resourceAt(row)];
  if (row !== bar.row && kind === "job") return "A sublot stays with its order. To change its machine, show the rows by machine.";
  if (resource === null) return "Open the group with a click, and drop it on one of its rows.";
  // In a worker's row, the bar may be a later turn at its sublot.
  const start = time === bar.start ? null : time - (bar.start - bar.sublot[START]);
  const isNamed = row !== bar.row || (kind === "worker" && resource === bar.sublot[WORKER] && !state.plan.schedule.duties);
  const alone = kind === "job" || byId("alone").checked;
  return row === bar.row && start === null ? null : { kind: "move", sublot, start, alone, ...(isNamed && { [kind]: data[kind][resource] }) };
}

export function setLanding(landing) {
  gantt.landing = landing;
  gantt.paint();
}

// One question at a time, and always about the latest place.
async function showLanding(move, row) {
  wanted = move?.kind ? { move, row } : null;
  if (!wanted) setLanding(null);
  if (isAsking) return;
  isAsking = true;
  for (let asked = null; wanted && wanted !== asked; ) {
    asked = wanted;
    await new Promise((resolve) => setTimeout(resolve, sublots().length > MOST_IN_FULL ? 120 : 0));
    if (wanted !== asked) continue;
    const { landing, reason } = await ask("landing", asked.move);
    const [start, end] = landing ?? [gantt.drag?.shown?.ghost.start, 0];
    if (wanted && gantt.drag) setLanding({ row: asked.row, start, end, text: reason ?? `lands ${when(start)}`, isRefused: !landing });
  }
  isAsking = false;
}

export function drawChart() {
  const { shop, schedule } = early?.plan === state.plan ? { ...state.plan, ...early } : state.plan;
  const pinned = new Set(shop.pins.map(([job, number]) => `${job} ${number}`));
  const marksLate = byId("marks-late").checked && shop.due.some((due) => due !== null);
  gantt.show({ shop, schedule, rows: rowKind(), job: chosen.job, selected: chosen.k, pinned, marksLate, horizon: shop.horizon });
  const why = gantt.why && "red line: it waits · yellow: the work ahead of it";
  const legend = [why, marksLate && "red: a late order", pinned.size && "● pinned", ...legendOf(gantt.marks)];
  byId("legend").textContent = byId("legend").title = legend.filter(Boolean).join(" · ");
  byId("fold").hidden = !gantt.layout.hasGroups;
  byId("fold").textContent = gantt.opened[rowKind()].size ? "Fold" : "Unfold";
}

// Whatever has changed the plan, the same sublot and the same order stay chosen.
export function followPlan(before) {
  const { plan } = state;
  if (plan === before.plan) return;
  chosen.job = plan ? data.job.indexOf(before.plan?.shop.job[chosen.job]) : -1;
  if (!plan || JSON.stringify(data.dates) !== JSON.stringify(before.plan?.shop.dates) || data.frozenUntil !== before.plan.shop.frozenUntil) {
    const [now, week] = [data?.frozenUntil ?? 0, data?.seconds && hours(7 * 24)];
    gantt.range = plan && sublots().length > MOST_IN_FULL && week && data.horizon - now > 2 * week ? [now, now + week] : null;
  }
  setChosen(plan && chosen.name && positionOf(chosen.name));
}

function setChosen(k) {
  Object.assign(chosen, { k: k ?? null, name: Number.isInteger(k) ? nameOf(k) : null, options: null, reason: null });
  if (chosen.name) askOptions(chosen.name);
}

async function askOptions(sublot) {
  const { options = [], reason } = await ask("options", { kind: "move", sublot, alone: byId("alone").checked });
  if (chosen.name !== sublot) return;
  Object.assign(chosen, { options, reason });
  showChosen();
}

export function choose(k) {
  choices++;
  if (k !== chosen.k) byId("alone").checked = false;
  setChosen(k);
  drawChart();
  showChosen();
}

export function showChosen() {
  const { k, options, reason } = chosen;
  [byId("hint").hidden, byId("chosen").hidden] = [k !== null, k === null];
  if (k === null) return;
  const [sublot, { schedule }] = [sublots()[k], state.plan];
  const facts = [`${sublot[PIECES]} piece${sublot[PIECES] === 1 ? "" : "s"}`, `${when(sublot[START])} to ${when(sublot[END])}`, pinOf(sublot) && "pinned"];
  byId("chosen-title").textContent = describe(data, schedule, k)[0];
  byId("chosen-text").textContent = byId("chosen-text").title = reason ?? facts.filter(Boolean).join(" · ");
  for (const id of ["chosen-controls", "chosen-actions"]) byId(id).disabled = !options?.length || isBusy();
  byId("alone").parentElement.hidden = !(k in schedule.layers && countLike(sublot, MACHINE, START) > 1);
  const machine = data.machine[sublot[MACHINE]];
  setOptions(byId("to-machine"), [...new Set([machine, ...(options ?? []).map((pair) => pair[0])])]);
  byId("to-machine").value = machine;
  showWorkers();
  setTime(byId("to-start"), sublot[START]);
  byId("to-start").dataset.shown = byId("to-start").value;
  const isSplit = countLike(sublot, JOB, OPERATION) > 1;
  byId("merge").disabled = !isSplit;
  byId("pin").textContent = pinOf(sublot) ? "Unpin" : isSplit ? "Merge and pin" : "Pin";
  byId("pin-what").hidden = Boolean(pinOf(sublot));
}

function showWorkers() {
  const able = (chosen.options ?? []).filter(([machine, worker]) => worker && machine === byId("to-machine").value).map((pair) => pair[1]);
  const present = data.worker[sublots()[chosen.k][WORKER]];
  setOptions(byId("to-worker"), able);
  byId("to-worker").hidden = !able.length;
  if (able.includes(present)) byId("to-worker").value = present;
}

// Without a `sublot`, it is for the chosen one.
export async function edit(request, offersHold = true) {
  const [sublot, choice] = [request.sublot ?? chosen.name, choices];
  if (!sublot) return false;
  let revision = null;
  inTurn(() => (revision = state.revision)); // once earlier edits are answered
  if (request.kind === "move" && sublots().length > MOST_IN_FULL) inTurn(() => showFirstEffects({ ...request, sublot }));
  const isDone = await act("edit", { ...request, sublot });
  early = null;
  if (!gantt.drag) setLanding(null);
  if (!isDone) {
    if (state.plan) for (const show of [drawChart, showAnswer]) show();
    return false;
  }
  stays = state.revision === revision ? revision : null;
  const k = stays !== null ? positionOf(sublot) : state.step.edited;
  if (choice === choices) choose(k);
  byId("hold")?.remove();
  showAnswer();
  if (offersHold && request.kind === "move" && request.start && k !== null) offerToHold(k, request.start);
  return true;
}

// A large plan takes seconds to run, so what is on the screen is drawn first.
async function showFirstEffects(move) {
  const { plan } = state;
  const until = Math.min(gantt.frame.high, Math.max(move.start ?? 0, move.sublot.start) + data.horizon / 5);
  const { moved } = await ask("early", { ...move, until });
  if (!moved || plan !== state.plan) return;
  const { turns, pauses, flow } = plan.schedule;
  const schedule = { ...plan.schedule, sublots: [...sublots()], turns: { ...turns }, pauses: { ...pauses }, flow: { ...flow } };
  for (const [k, machine, worker, start, end] of moved) {
    const [job, operation, pieces] = schedule.sublots[k];
    schedule.sublots[k] = [job, operation, pieces, data.machine.indexOf(machine), worker && data.worker.indexOf(worker), start, end];
    for (const marks of [schedule.turns, schedule.pauses, schedule.flow]) delete marks[k];
  }
  early = { plan, schedule };
  if (!gantt.drag) gantt.landing = null;
  drawChart();
  byId("answer").replaceChildren(element("b", "Moved. The later weeks and the figures are being worked out…"));
}

export function togglePin() {
  const what = byId("pin-what").value;
  edit(pinOf(sublots()[chosen.k]) ? { kind: "unpin" } : { kind: "pin", keeps_start: what !== "machine", keeps_worker: what === "all" });
}

export function showAnswer() {
  const { title, answer, notes, edited } = state.step;
  const head = element("div", "", { id: "answer-head" });
  const hold = byId("hold")?.dataset.revision === `${state.revision}` ? [byId("hold")] : [];
  if (stays === state.revision) {
    head.append(element("b", "Nothing has changed."), " It keeps its turn, and starts as soon as that comes.", ...hold);
    return byId("answer").replaceChildren(head);
  }
  head.append(element("b", `${title}.`), edited === null ? "" : ` It starts ${data.dates ? "" : "at "}${when(sublots()[edited][START])}.`, ...hold);
  byId("answer").replaceChildren(head, ...answer.map(([text, className]) => element("div", text, { className })), ...lines(notes));
}

// Work starts as soon as its turn comes, which may be before the place where it was dropped.
async function offerToHold(k, start) {
  const [request, { revision }] = [{ kind: "pin", sublot: nameOf(k), start }, state];
  if (countLike(sublots()[k], JOB, OPERATION) > 1 || gantt.frame.x(start) - gantt.frame.x(request.sublot.start) < LEAST_TO_HOLD) return;
  const { hold, reason } = await ask("hold", request);
  if (reason || revision !== state.revision) return;
  byId("answer-head").append(button(`Hold it until ${when(hold)}`, () => edit({ ...request, start: hold }), { id: "hold" }));
  byId("hold").dataset.revision = `${revision}`;
}

onSubmit("sublot", () => {
  const [sublot, field] = [sublots()[chosen.k], byId("to-start")];
  const changed = (id, present) => (byId(id).value && byId(id).value !== present ? byId(id).value : null);
  const [machine, worker] = [changed("to-machine", data.machine[sublot[MACHINE]]), changed("to-worker", data.worker[sublot[WORKER]])];
  const start = field.value === field.dataset.shown ? null : timeIn(field);
  if (start === null && !machine && !worker) showErrors(["Choose another machine, worker or start first."]);
  else edit({ kind: "move", start, machine: byId("to-machine").value, worker, alone: byId("alone").checked });
});
onSubmit("splitting", () => edit({ kind: "split", quantity: numberIn(byId("split-size")) }));
byId("to-machine").addEventListener("change", showWorkers);
byId("alone").addEventListener("change", () => choose(chosen.k));
onClick("merge", () => edit({ kind: "merge" }));
onClick("pin", togglePin);
onClick("fit", () => gantt.setRange(null));
onClick("fold", () => gantt.toggle());
for (const id of ["rows", "marks-late"]) byId(id).addEventListener("change", () => state.plan && drawChart());
for (const own of everyOne("[data-zoom], [data-pan]")) {
  own.addEventListener("click", () => gantt.frame && gantt.zoom(Number(own.dataset.zoom ?? 1), Number(own.dataset.pan ?? 0)));
}
