// The plan before the last what-if beside the present one, and each order's chance of being on time in them.
import { amount, byId, data, fill, percent, short, when } from "../../report/page/common.js";
import { BoardGantt } from "./board_gantt.js";
import { act, ask, state, upload } from "./client.js";
import { rowKind } from "./editing.js";
import { hours, lengthText, lines, numberIn, onClick, onFiles, onSubmit, showFigures, styled } from "./fields.js";
import { lateBy, statusCell } from "./orders.js";

const MOST_COMPARED = 500; // orders

const pair = {
  kept: new BoardGantt(byId("kept-gantt"), { range: (range) => pair.now.setRange(range, false) }),
  now: new BoardGantt(byId("now-gantt"), { range: (range) => pair.kept.setRange(range, false) }),
};

export async function showComparison() {
  const asked = state;
  const { kept: before, inForce = [], chances = [], scenario } = await ask("compared");
  if (state !== asked) return;
  const now = state.plan;
  // A plan with another start has no place on this axis.
  const kept = before && JSON.stringify(before.shop.dates) === JSON.stringify(data.dates) ? before : null;
  const horizon = Math.max(now.shop.horizon, kept?.shop.horizon ?? 0);
  const whatIfs = { kept: inForce, now: state.additions.filter(([kind]) => kind !== "pin").map(([, title]) => title) };
  byId("kept-title").textContent = kept ? `Before: ${kept.title}` : "Try a what-if, or keep a plan and change it, and see both here.";
  byId("now-title").textContent = `Now: ${state.step.title}`;
  byId("forget").hidden = byId("kept-gantt").hidden = !kept;
  showFigures("kept-figures", kept?.figures ?? []);
  showFigures("now-figures", now.figures, kept?.figures);
  for (const [side, plan] of Object.entries({ kept, now })) {
    const told = byId(`${side}-in-force`);
    told.textContent = told.title = plan ? `What-ifs in force: ${whatIfs[side].join("; ") || "none"}` : "";
    if (plan) pair[side].show({ ...plan, rows: rowKind(), horizon, marksLate: plan.shop.due.some((due) => due !== null) });
  }
  byId("chances-note").textContent = chances[1] ? `The chances are from ${scenario}${kept && chances[0] ? ", and the same luck for both plans" : ""}.` : "";
  byId("learnt").hidden = !state.scenario?.[1].length;
  byId("learnt-lines").replaceChildren(...lines(state.scenario?.[1] ?? []));
  fillComparison(kept && { ...kept, chances: chances[0] }, { ...now, chances: chances[1] });
}

// The largest differences come first.
function fillComparison(kept, now) {
  const jobsIn = (plan) => new Map(plan?.shop.job.map((name, job) => [name, job]));
  const [keptJobs, nowJobs] = [jobsIn(kept), jobsIn(now)];
  const chanceCells = ([chance, end]) => [chance === null ? "" : styled(percent(chance), chance < 0.9 ? "late" : "good"), when(end)];
  const cells = (plan, job) => {
    if (job === undefined) return ["not in this plan", "", ...(plan.chances ? ["", ""] : [])];
    return [when(plan.schedule.ends[job]), statusCell(plan.schedule, job), ...(plan.chances ? chanceCells(plan.chances[job]) : [])];
  };
  const shiftOf = (name) => (kept ? now.schedule.ends[nowJobs.get(name)] - kept.schedule.ends[keptJobs.get(name)] : 0);
  const size = (name) => (Number.isNaN(shiftOf(name)) ? Number.MAX_VALUE : Math.abs(shiftOf(name)));
  const difference = (by) => (Math.abs(by) > 1e-6 ? styled(`${lengthText(by)} ${by > 0 ? "later" : "sooner"}`, by > 0 ? "" : "good") : "");
  const names = [...new Set([...nowJobs.keys(), ...keptJobs.keys()])];
  names.sort((a, b) => size(b) - size(a) || lateBy(now, nowJobs.get(b) ?? 0) - lateBy(now, nowJobs.get(a) ?? 0));
  const rows = names.slice(0, MOST_COMPARED).map((name) => {
    const due = nowJobs.has(name) ? now.shop.due[nowJobs.get(name)] : kept.shop.due[keptJobs.get(name)];
    const both = [...(kept ? cells(kept, keptJobs.get(name)) : []), ...cells(now, nowJobs.get(name))];
    return [short(name), due === null ? "" : when(due), ...both, ...(kept ? [difference(shiftOf(name))] : [])];
  });
  const header = (title, plan) => [`${title}: ends`, "", ...(plan.chances ? ["Chance on time", "9 in 10 by"] : [])];
  fill("comparison", ["Order", "Due", ...(kept ? header("Before", kept) : []), ...header("Now", now), ...(kept ? ["Difference"] : [])], rows);
  if (names.length > rows.length) byId("comparison").createCaption().textContent = `The first ${amount(rows.length)} of ${amount(names.length)}.`;
}

onClick("keep", () => act("keep"));
onClick("forget", () => act("forget"));
onSubmit("chances", ({ spread, between, repair }) =>
  act("chances", { spread: numberIn(spread) ?? 0, between_failures: hours(numberIn(between) ?? 0), repair: hours(numberIn(repair) ?? 0) }),
);
for (const kind of ["scenario", "reports"]) {
  onFiles(`${kind}-file`, async (files) => (await upload(kind, files)) && act("chances", { loaded: true }));
}
