// The orders, to search and sort, and why one of them ends when it does.
import { amount, byId, data, everyOne, fill, isLate, JOB, markRow, short, when } from "../../report/page/common.js";
import { ask, state } from "./client.js";
import { choose, chosen, drawChart, gantt } from "./editing.js";
import { button, lines, styled } from "./fields.js";
import { sublots } from "./naming.js";

const MOST_ORDERS = 300; // rows on show
const sorting = { column: "Late by", isReversed: false };
const byName = new Intl.Collator("en", { numeric: true }).compare;

export const lateBy = ({ shop, schedule }, job) => (isLate(schedule, job) ? schedule.ends[job] - shop.due[job] : 0);
export const statusCell = (schedule, job) => styled(schedule.status[job], isLate(schedule, job) ? "late" : "");
export const matches = (field, ...texts) => texts.some((text) => text?.toLowerCase().includes(field.value.trim().toLowerCase()));

const COLUMNS = {
  Order: (a, b) => byName(data.job[a], data.job[b]),
  Due: (a, b) => (data.due[a] ?? Infinity) - (data.due[b] ?? Infinity) || 0,
  Ends: (a, b) => state.plan.schedule.ends[a] - state.plan.schedule.ends[b],
  "Late by": (a, b) => lateBy(state.plan, b) - lateBy(state.plan, a) || COLUMNS.Due(a, b),
};

export function showOrders() {
  showWhy();
  if (!state.plan) return byId("orders").replaceChildren();
  const { shop, schedule } = state.plan;
  const found = [...shop.job.keys()].filter((job) => matches(byId("find"), shop.job[job], shop.products[job])).sort(COLUMNS[sorting.column]);
  const jobs = (sorting.isReversed ? found.reverse() : found).slice(0, MOST_ORDERS);
  const late = (job) => styled(schedule.status[job].replace("LATE by ", "").replace("on time", ""), isLate(schedule, job) ? "late" : "");
  const rows = jobs.map((job) => [short(shop.job[job]), shop.due[job] === null ? "" : when(shop.due[job]), when(schedule.ends[job]), late(job)]);
  fill("orders", Object.keys(COLUMNS), rows, (index) => follow(chosen.job === jobs[index] ? -1 : jobs[index]));
  for (const heading of everyOne("#orders th")) {
    const column = heading.textContent;
    const arrow = column === sorting.column ? (sorting.isReversed ? " ▴" : " ▾") : "";
    heading.replaceChildren(button(column + arrow, () => sortBy(column), { disabled: false }));
  }
  markRow("orders", jobs.indexOf(chosen.job));
  const cut = found.length > jobs.length && `The first ${amount(jobs.length)} of ${amount(found.length)}. Search for the others.`;
  if (cut || !jobs.length) byId("orders").createCaption().textContent = cut || "No order or product has such a name.";
}

function sortBy(column) {
  Object.assign(sorting, { column, isReversed: column === sorting.column && !sorting.isReversed });
  showOrders();
}

export function follow(job) {
  chosen.job = job;
  if (job >= 0 && sublots()[chosen.k]?.[JOB] !== job) choose(null);
  drawChart();
  const own = gantt.marks.work.filter((bar) => bar.sublot[JOB] === job);
  const [from, to] = [Math.min(...own.map((bar) => bar.start)), Math.max(...own.map((bar) => bar.end))];
  if (gantt.range && own.length && (from < gantt.range[0] || to > gantt.range[1])) gantt.setRange([Math.max(0, from - (to - from) / 3), to + (to - from) / 20]);
  if (own.length) gantt.reveal(own[0]);
  showOrders();
}

let whyOnShow = null;

export async function showWhy() {
  const name = state.plan?.shop.job[chosen.job];
  const wanted = JSON.stringify([name, state.plan?.key.replace("-rough", "")]);
  if (wanted === whyOnShow) return;
  whyOnShow = wanted;
  gantt.why = null;
  byId("why").hidden = name === undefined;
  byId("why").replaceChildren("Looking at its waits…");
  if (state.plan) drawChart();
  if (name === undefined) return;
  const why = await ask("why", { name });
  if (wanted !== whyOnShow) return;
  byId("why").replaceChildren(...lines(why.story ?? [why.reason]), button("Show all orders again", () => follow(-1), { disabled: false }));
  gantt.why = why.story ? why : null;
  drawChart();
}

byId("find").addEventListener("input", showOrders);
