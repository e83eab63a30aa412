// What really happened, as on the work lists, and the replan from there.
import {
  amount, byId, data, element, END, everyOne, fill, JOB, MACHINE, PIECES, short, START, stepOf, when,
} from "../../report/page/common.js";
import { act, showErrors, state } from "./client.js";
import { sublots } from "./editing.js";
import { firstOpenTime, numberIn, onSubmit, setTime, timeIn } from "./fields.js";

const MOST_ENTRIES = 400; // rows on show
let entries = new Map(); // by sublot
let entriesOnShow = null;

const progressOf = () => ({ at: timeIn(byId("now")), entries: [...entries.values()] });

function entryFields(k, sublot) {
  const entry = entries.get(k) ?? {};
  const done = element("input", "", { type: "number", min: 0, max: sublot[PIECES], value: entry.done ?? "", ariaLabel: "Pieces done" });
  const running = element("select", "", { ariaLabel: "Still running" });
  running.append(new Option("", ""), new Option("yes", "true"), new Option("no", "false"));
  running.value = entry.is_running ?? "";
  const [start, end] = ["Actual start", "Actual end"].map((ariaLabel) => element("input", "", { ariaLabel }));
  setTime(start, entry.start);
  setTime(end, entry.end);
  const note = () => {
    const said = { done: numberIn(done), is_running: running.value ? running.value === "true" : null, start: timeIn(start), end: timeIn(end) };
    if (Object.values(said).every((value) => value === null)) entries.delete(k);
    else entries.set(k, { sublot: k, ...said });
    saveProgress();
  };
  for (const field of [done, running, start, end]) field.addEventListener("change", note);
  return [done, running, start, end];
}

function saveProgress() {
  const progress = progressOf();
  if (progress.at === null) return showErrors(["Say what time it is now."]);
  return act("progress", progress);
}

// The table is left alone while it is being typed into.
export function showProgress(isOwnChange) {
  const plan = JSON.stringify([state.step.title, state.plan.schedule.ends, data.frozenUntil]);
  if (isOwnChange && plan === entriesOnShow) return;
  entriesOnShow = plan;
  entries = new Map(state.progress?.entries.map((entry) => [entry.sublot, entry]));
  setTime(byId("now"), state.progress?.at ?? firstOpenTime());
  fillEntries();
}

function fillEntries() {
  const [all, now] = [sublots(), timeIn(byId("now")) ?? 0];
  const isListed = (k) => entries.has(k) || (all[k][END] > (data.frozenUntil ?? -1) && (all[k][START] < now || byId("all-sublots").checked));
  const nearness = (k) => (entries.has(k) ? -1 : Math.max(0, all[k][START] - now, now - all[k][END]));
  const listed = [...all.keys()].filter(isListed).sort((a, b) => nearness(a) - nearness(b));
  const isRunning = (k) => all[k][START] < now && now < all[k][END];
  const runningFirst = (a, b) => Number(isRunning(b)) - Number(isRunning(a)) || all[a][MACHINE] - all[b][MACHINE] || a - b;
  const shown = listed.slice(0, Math.max(MOST_ENTRIES, entries.size)).sort(runningFirst);
  const asPlanned = (s) => (s[END] <= now ? "finished" : s[START] < now ? element("b", "running") : "to come");
  const rows = shown.map((k) => {
    const s = all[k];
    const names = [data.machine[s[MACHINE]], data.job[s[JOB]], stepOf(s)].map(short);
    return [...names, s[PIECES], when(s[START]), when(s[END]), asPlanned(s), ...entryFields(k, s)];
  });
  fill("entries", ["Machine", "Order", "Operation", "Pieces", "Start", "End", "By the plan", "Pieces done", "Still running", "Actual start", "Actual end"], rows);
  const cut = listed.length > shown.length && `These are the ${shown.length} sublots nearest to now, of ${amount(listed.length)}.`;
  byId("entries-note").textContent = cut || (shown.length ? "" : "Set the time, and the work that was to start by then is listed.");
}

byId("now").addEventListener("change", () => {
  fillEntries();
  if (timeIn(byId("now")) >= 0 && byId("now").value) saveProgress();
});
byId("all-sublots").addEventListener("change", fillEntries);
onSubmit("progress", async () => {
  if (await saveProgress()) act("replan", { seconds: numberIn(byId("seconds")) }).then((isDone) => isDone && everyOne("nav [data-view=plan]")[0].click());
});
