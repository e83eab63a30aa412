// Two plans side by side, and each order's chance of being on time in them.
import { byId, data, element, everyOne, fill, percent, short, when } from "../../report/page/common.js";
import { Gantt } from "../../report/page/gantt.js";
import { act, call, state, upload } from "./client.js";
import { rowKind } from "./editing.js";
import { hours, numberIn, onClick, onSubmit, styled } from "./fields.js";
import { byLateness, statusCell } from "./panels.js";

const pair = {
  kept: new Gantt(byId("kept-gantt"), { range: (range) => pair.now.setRange(range, false) }),
  now: new Gantt(byId("now-gantt"), { range: (range) => pair.kept.setRange(range, false) }),
};

export function showFigures(id, figures) {
  const entry = ([name, text, isBad]) => {
    const both = element("div");
    both.append(element("dt", name), element("dd", text, { className: isBad ? "late" : "" }));
    return both;
  };
  byId(id).replaceChildren(...figures.map(entry));
}

export async function showComparison() {
  const asked = state;
  const { body } = state.hasCompared ? await call("compared") : {};
  if (state !== asked) return;
  const now = state.plan;
  // A plan of another shop may have another calendar, and so no place on this axis.
  const kept = body && JSON.stringify(body.shop.dates) === JSON.stringify(data.dates) ? body : null;
  const horizon = Math.max(now.shop.horizon, kept?.shop.horizon ?? 0);
  byId("kept-title").textContent = kept ? `Kept: ${kept.title}` : "Keep a plan, then change it or pick another, and see both here.";
  byId("now-title").textContent = `Now: ${state.step.title}`;
  byId("forget").hidden = byId("kept-gantt").hidden = !kept;
  for (const [side, plan] of Object.entries({ kept, now })) {
    showFigures(`${side}-figures`, plan?.figures ?? []);
    if (plan) pair[side].show({ ...plan, rows: rowKind(), horizon, marksLate: plan.shop.due.some((due) => due !== null) });
  }
  for (const unit of everyOne("[data-unit]")) unit.textContent = data.seconds ? "h" : "time units";
  byId("chances-note").textContent = now.chances ? "100 runs, with the same luck for both plans" : "";
  fillComparison(kept, now);
}

function fillComparison(kept, now) {
  const keptJobs = new Map(kept?.shop.job.map((name, job) => [name, job]));
  const chanceCells = ([chance, end]) => [chance === null ? "" : styled(percent(chance), chance < 0.9 ? "late" : "good"), when(end)];
  const cells = (plan, job) => {
    if (job === undefined) return ["not in this plan", "", ...(plan.chances ? ["", ""] : [])];
    return [when(plan.schedule.ends[job]), statusCell(plan.schedule, job), ...(plan.chances ? chanceCells(plan.chances[job]) : [])];
  };
  const header = (title, plan) => [`${title}: ends`, "", ...(plan.chances ? ["Chance on time", "9 in 10 by"] : [])];
  const rows = byLateness(now).map((job) => {
    const [name, due] = [now.shop.job[job], now.shop.due[job]];
    return [short(name), due === null ? "" : when(due), ...(kept ? cells(kept, keptJobs.get(name)) : []), ...cells(now, job)];
  });
  fill("comparison", ["Order", "Due", ...(kept ? header("Kept", kept) : []), ...header("Now", now)], rows);
}

onClick("keep", () => act("keep"));
onClick("forget", () => act("forget"));
onSubmit("chances", ({ spread, between, repair }) =>
  act("chances", { spread: numberIn(spread) ?? 0, between_failures: hours(numberIn(between) ?? 0), repair: hours(numberIn(repair) ?? 0) }),
);
byId("scenario-file").addEventListener("change", async () => {
  const target = byId("scenario-file");
  if (target.files.length && (await upload("scenario", target.files[0]))) act("chances", { uploaded: true });
  target.value = "";
});
