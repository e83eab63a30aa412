// The morning: what is new, finished and behind, what really happened, and the replan from there.
import {
  amount, byId, data, element, END, everyOne, fill, JOB, MACHINE, PIECES, short, START, stepOf, when, WORKER,
} from "../../report/page/common.js";
import { act, actAndWait, ask, isBusy, showErrors, state, upload, waiting } from "./client.js";
import { MOST_IN_FULL } from "./editing.js";
import { goTo, hours, lines, numberIn, onFiles, onSubmit, searchTime, setTime, styled, timeIn } from "./fields.js";
import { nameOf, positionOf, sublots } from "./naming.js";
import { matches } from "./orders.js";
import { openFiles } from "./shop.js";

const MOST_ENTRIES = 200; // rows on show
const FIELDS = {
  done: "Pieces done", is_running: "Still running", start: "Actual start", end: "Actual end",
  machine: "Actual machine", worker: "Actual worker", scrap: "Scrap", make_again: "Make again",
};

/** @type {Map<number | string, ProgressEntry>} By position, or by a text for one that the plan no longer has. */
let entries = new Map();
let entriesOnShow = null;

const progressOf = () => ({ at: timeIn(byId("now")), entries: [...entries.values()] });
const halfTyped = () => everyOne("#progress-view input").find((field) => field.validity.badInput);
const essence = (progress) => JSON.stringify(progress && [progress.at, progress.entries.map((own) => [own.sublot, ...Object.keys(FIELDS).map((key) => own[key] ?? null)])]);

function fieldFor(key, value, sublot) {
  const own = element(["is_running", "make_again"].includes(key) ? "select" : "input", "", { ariaLabel: FIELDS[key], name: key });
  if (own.options) own.append(new Option(key === "make_again" ? "yes" : "", ""), ...(key === "make_again" ? [] : [new Option("yes", "true")]), new Option("no", "false"));
  if (["done", "scrap"].includes(key)) Object.assign(own, { type: "number", min: 0, max: sublot.quantity });
  if (["machine", "worker"].includes(key)) own.setAttribute("list", `${key}-names`);
  if (["start", "end"].includes(key)) setTime(own, value);
  else own.value = key === "make_again" && value ? "" : (value ?? "");
  return own;
}

function valueIn(field) {
  if (field.value === "") return null;
  if (field.options) return field.value === "true";
  return ["start", "end"].includes(field.name) ? timeIn(field) : field.type === "number" ? numberIn(field) : field.value.trim();
}

function entryFields(key, sublot, worker) {
  const fields = Object.keys(FIELDS).map((name) => fieldFor(name, entries.get(key)?.[name], sublot));
  const [machineField, workerField] = fields.slice(4);
  [machineField.placeholder, workerField.placeholder, workerField.disabled] = [sublot.machine, worker ?? "", worker === null];
  const note = () => {
    const said = fields.map((field) => [field.name, valueIn(field)]);
    if (said.every(([, value]) => value === null)) entries.delete(key);
    else entries.set(key, { sublot: entries.get(key)?.sublot ?? sublot, ...Object.fromEntries(said) });
    saveProgress();
  };
  for (const field of fields) field.addEventListener("change", note);
  return fields;
}

function saveProgress() {
  const progress = progressOf();
  if (progress.at === null) return showErrors(["Say what time it is now."]);
  return act("progress", progress);
}

// The table is left alone while it has all that the board has, so that nothing half typed is lost.
export function showProgress() {
  const plan = state.plan.key.replace("-rough", "");
  showNews();
  if (plan === entriesOnShow && (waiting > 1 || essence(state.progress) === essence(progressOf()) || (!state.progress && halfTyped()))) return;
  entriesOnShow = plan;
  entries = new Map(state.progress?.entries.map((entry) => [positionOf(entry.sublot) ?? JSON.stringify(entry.sublot), entry]));
  setTime(byId("now"), state.progress?.at ?? state.now);
  for (const kind of ["machine", "worker"]) byId(`${kind}-names`).replaceChildren(...data[kind].map((name) => new Option(name)));
  fillEntries();
}

// It waits for a pause in the typing, since a large shop takes seconds.
async function showNews() {
  const asked = state;
  await new Promise((resolve) => setTimeout(resolve, sublots().length > MOST_IN_FULL ? 1500 : 100));
  const news = state === asked && !isBusy() && (await ask("news"));
  if (state !== asked || !news) return;
  const line = ([title, text]) => {
    const own = element("div");
    own.append(element("b", `${title}: `, { className: ["Behind", "Finished late"].includes(title) ? "late" : "" }), `${text}.`);
    return own;
  };
  const told = news.lines?.map(line) ?? [line(["To mend before a replan", news.reason])];
  byId("news").replaceChildren(...told, ...lines(state.outdated ? state.step.notes : []));
  if (!byId("news").children.length) byId("news").append("Nothing is new, finished or behind by then.");
}

function fillEntries() {
  const [rows, now] = [sublots(), timeIn(byId("now")) ?? 0];
  const isOpen = (s) => s[END] > (state.reportedUntil || -1) && (s[START] < now || byId("all-sublots").checked);
  const isFound = (s) => matches(byId("find-entry"), data.job[s[JOB]], data.machine[s[MACHINE]], data.worker[s[WORKER]]);
  const nearness = (k) => (entries.has(k) ? -1 : Math.max(0, rows[k][START] - now, now - rows[k][END]));
  const listed = [...rows.keys()].filter((k) => (entries.has(k) || isOpen(rows[k])) && isFound(rows[k])).sort((a, b) => nearness(a) - nearness(b));
  const isRunning = (k) => Number(rows[k][START] < now && now < rows[k][END]);
  const shown = listed.slice(0, Math.max(MOST_ENTRIES, entries.size)).sort((a, b) => isRunning(b) - isRunning(a) || rows[a][MACHINE] - rows[b][MACHINE] || a - b);
  const asPlanned = (s) => (s[END] <= now ? styled(`ended ${when(s[END])}`) : s[START] < now ? element("b", `runs until ${when(s[END])}`) : styled(`starts ${when(s[START])}`));
  const cells = shown.map((k) => {
    const s = rows[k];
    const planned = Object.assign(asPlanned(s), { title: `${when(s[START])} to ${when(s[END])}` });
    return [short(data.job[s[JOB]]), short(stepOf(s)), s[PIECES], planned, ...entryFields(k, nameOf(k), data.worker[s[WORKER]] ?? null)];
  });
  const lost = [...entries].filter(([key]) => typeof key === "string").map(([key, { sublot }]) => [
    short(sublot.job), sublot.operation, sublot.quantity, styled("split or merged since", "late"), ...entryFields(key, sublot, ""),
  ]);
  fill("entries", ["Order", "Operation", "Pieces", "By the plan", ...Object.values(FIELDS)], [...lost, ...cells]);
  const cut = listed.length > shown.length && `These are the ${shown.length} sublots nearest to now, of ${amount(listed.length)}. Search for the others.`;
  byId("entries-note").textContent = cut || (shown.length ? "" : "Set the time, and the work that was to start by then is listed.");
}

// Says so, and puts the cursor there.
function isHalfTyped() {
  const field = halfTyped();
  const order = field?.closest("tr")?.cells[0].textContent;
  if (field) showErrors([`${order ? `${order}, ${field.ariaLabel}` : field.ariaLabel ?? "It is now"}: this is only half typed. Finish it, or empty it.`]);
  field?.focus();
  return Boolean(field);
}

byId("now").addEventListener("change", () => {
  if (!byId("now").value || timeIn(byId("now")) < 0 || isHalfTyped()) return;
  fillEntries();
  saveProgress();
});
byId("all-sublots").addEventListener("change", () => isHalfTyped() || fillEntries());
byId("find-entry").addEventListener("input", () => isHalfTyped() || fillEntries());
onFiles("lists-file", (files) => upload("lists", files));
onFiles("today-file", (files) => openFiles(files));
onSubmit("progress", async () => {
  const asked = { seconds: searchTime(), steady_for: hours(numberIn(byId("steady-for")) ?? 0) };
  if (!isHalfTyped() && (await saveProgress()) && (await actAndWait("replan", asked))) goTo("plan");
});
