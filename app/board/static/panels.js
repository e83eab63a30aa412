// Beside the chart: the schedules to pick from, the orders, and the what-ifs.
import { amount, byId, data, element, everyOne, fill, fromAxis, isLate, markRow, onAxis, short, when } from "../../report/page/common.js";
import { drawFront, shortenList } from "../../report/page/front.js";
import { DAY, FIRST_MONDAY, HOUR } from "../../report/page/gantt_paint.js";
import { act, showErrors, state } from "./client.js";
import { chosen, drawChart, isBusy } from "./editing.js";
import {
  firstOpenTime, fitTimeField, hours, numberIn, onClick, onSubmit, setOptions, setTime, styled, timeIn, viewOnShow,
} from "./fields.js";

const MOST_ORDERS = 1500;
export let panel = "schedules";
let frontOnShow = null;

export function setPanel(name) {
  panel = name;
  for (const button of everyOne("[data-panel]")) {
    button.setAttribute("aria-current", `${button.dataset.panel === name}`);
    byId(`${button.dataset.panel}-panel`).hidden = button.dataset.panel !== name;
  }
  showPanel();
}

export function showPanel() {
  if (viewOnShow() === "plan") ({ schedules: showSchedules, orders: showOrders, "what-if": showWhatIf })[panel]();
}

// During a search, this is its front so far.
export function showSchedules() {
  const live = isBusy() ? state.task.front : null;
  const objectives = live ?? state.front?.objectives;
  const picked = live ? -1 : (state.step?.picked ?? 0) - 1;
  const wanted = JSON.stringify([objectives, picked]);
  if (wanted === frontOnShow) return;
  frontOnShow = wanted;
  [byId("no-front").hidden, byId("schedules").hidden] = [Boolean(objectives), !objectives];
  byId("front").hidden = !(objectives?.length > 1);
  byId("more").hidden = true;
  if (!objectives) return;
  const pick = live ? null : (index) => act("pick", { number: index + 1 });
  const rows = objectives[0].values.map((_, k) => [`${k + 1}`, ...objectives.map(({ texts }) => texts[k])]);
  fill("schedules", ["#", ...objectives.map(({ name }) => name)], rows, pick).forEach((row, k) => {
    if (!live && state.front.marks[k]) row.cells[1].append(element("small", state.front.marks[k]));
  });
  markRow("schedules", picked);
  shortenList(live ? rows.map((_, k) => k % Math.ceil(rows.length / 5) === 0) : state.front.marks, picked);
  if (objectives.length > 1) {
    drawFront(objectives, picked, 250).then((plot) => {
      plot.removeAllListeners("plotly_click");
      if (pick) plot.on("plotly_click", ({ points }) => pick(points[0].pointIndex));
    });
  }
}

export const statusCell = (schedule, job) => styled(schedule.status[job], isLate(schedule, job) ? "late" : "");

// The latest first.
export function byLateness({ shop, schedule }) {
  const lateness = (job) => (isLate(schedule, job) ? schedule.ends[job] - shop.due[job] : 0);
  return [...shop.job.keys()].sort((a, b) => lateness(b) - lateness(a)).slice(0, MOST_ORDERS);
}

function showOrders() {
  if (!state.plan) return byId("orders").replaceChildren();
  const { shop, schedule } = state.plan;
  const jobs = byLateness(state.plan);
  const rows = jobs.map((job) => [short(shop.job[job]), when(schedule.ends[job]), statusCell(schedule, job)]);
  fill("orders", ["Order", "Ends", ""], rows, (index) => {
    chosen.job = chosen.job === jobs[index] ? -1 : jobs[index];
    markRow("orders", jobs.indexOf(chosen.job));
    drawChart();
  });
  markRow("orders", jobs.indexOf(chosen.job));
  if (shop.job.length > jobs.length) byId("orders").createCaption().textContent = `The first ${amount(jobs.length)}. The work lists have all.`;
}

function nextSaturday(time) {
  const day = Math.ceil((onAxis(time) - FIRST_MONDAY - 5 * DAY) / (7 * DAY)) * 7 * DAY + FIRST_MONDAY + 5 * DAY;
  return fromAxis(day + 6 * HOUR);
}

function showWhatIf() {
  const { machines, workers, products, hasShifts } = state.shop;
  const [outage, shift, order] = ["outage", "shift", "order"].map((id) => byId(id).elements);
  const kinds = [...machines.map((name) => ["machine", name]), ...workers.map((name) => ["worker", name])];
  setOptions(outage.who, [...machines, ...workers], kinds.map((kind) => JSON.stringify(kind)));
  setOptions(order.product, products);
  byId("shift-section").hidden = !hasShifts;
  if (byId("shift-workers").dataset.names !== JSON.stringify(workers)) {
    byId("shift-workers").dataset.names = JSON.stringify(workers);
    byId("shift-workers").replaceChildren(...workers.map((name) => element("label", ` ${short(name)}`)));
    workers.forEach((value, k) => byId("shift-workers").children[k].prepend(element("input", "", { type: "checkbox", value, checked: true })));
  }
  byId("offer").hidden = !state.offer;
  byId("offer-text").textContent = state.offer?.ready ?? "";
  byId("offer-details").replaceChildren(...(state.offer?.details ?? []).map((line) => element("div", line)));
  if (!state.plan) return;
  const now = firstOpenTime();
  const saturday = data.dates ? nextSaturday(now) : now;
  const usual = [[outage.start, now], [outage.end, now + hours(8)], [shift.start, saturday], [shift.end, saturday + hours(8)], [order.at, now]];
  for (const [field, time] of usual) if (!fitTimeField(field).value || timeIn(field) < now) setTime(field, time);
  fitTimeField(order.due);
}

const periodIn = (fields) => ({ start: timeIn(fields.start), end: timeIn(fields.end) });

onSubmit("outage", (fields) => {
  const [kind, name] = JSON.parse(fields.who.value);
  act("outage", { kind, name, ...periodIn(fields) });
});
onSubmit("shift", (fields) => {
  const workers = everyOne("#shift-workers :checked").map((box) => box.value);
  act("shift", { workers, ...periodIn(fields) });
});
onSubmit("order", (fields, button) => {
  const order = { product: fields.product.value, quantity: numberIn(fields.quantity), name: fields.name.value.trim() || null, at: timeIn(fields.at) };
  if (button.value === "rush" && !fields.due.value) showErrors(["Give the rush order a due date."]);
  else act(button.value, button.value === "rush" ? { ...order, due: timeIn(fields.due) } : order);
});
onClick("accept", () => act("accept"));
for (const button of everyOne("[data-panel]")) button.addEventListener("click", () => setPanel(button.dataset.panel));
