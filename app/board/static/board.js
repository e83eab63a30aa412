// The page as a whole: its views, and what follows from the board's state.
import { byId, data, everyOne, JOB, when } from "../../report/page/common.js";
import { Gantt } from "../../report/page/gantt.js";
import { showStretches } from "../../report/page/paper.js";
import { act, call, download, fetchState, inTurn, isBusy, onState, onStatus, showErrors, state, watchSoon } from "./client.js";
import { showComparison } from "./compare.js";
import { chosen, drawChart, followPlan, gantt, rowKind, showAnswer, showChosen } from "./editing.js";
import { onClick, searchTime, showFigures, viewOnShow } from "./fields.js";
import { onKey } from "./keys.js";
import { showLoad } from "./load.js";
import { sublots } from "./naming.js";
import { follow, showOrders, showWhy } from "./orders.js";
import { showProgress } from "./progress.js";
import { showSchedules } from "./schedules.js";
import { showFileChange, showShop, watchDroppedFile } from "./shop.js";
import { showAdvice, showWhatIf } from "./what_if.js";

const VIEWS = { shop: showShop, plan: showPlan, load: showLoad, compare: showComparison, progress: showProgress };
const PANELS = { schedules: showSchedules, orders: showOrders, "what-if": showWhatIf, advice: showAdvice };
let panel = "schedules";

// Of the views or of the panels, one is on show.
function showOnly(kind, name) {
  for (const own of everyOne(`nav [data-${kind}]`)) {
    own.ariaCurrent = `${own.dataset[kind] === name}`;
    byId(`${own.dataset[kind]}-${kind}`).hidden = own.dataset[kind] !== name;
  }
}

function setView(name) {
  document.body.dataset.showing = name;
  showOnly("view", name);
  VIEWS[name]();
  showStatus();
}

function setPanel(name) {
  if (name !== "orders" && chosen.job >= 0) follow(-1); // only that panel could show the others again
  panel = name;
  showOnly("panel", name);
  PANELS[name]();
}

function showPlan() {
  const { plan, shop } = state;
  byId("no-plan").hidden = Boolean(plan);
  byId("gantt").hidden = byId("legend").hidden = byId("dock").hidden = !plan;
  showFigures("figures", plan?.figures ?? []);
  byId("rows").options[1].hidden = !shop.workers.length;
  if (plan && !data.worker.length && rowKind() === "worker") byId("rows").value = "machine";
  if (plan) for (const show of [drawChart, showChosen, showAnswer, showWhy]) show();
  setPanel(panel);
}

function showState(before) {
  followPlan(before);
  byId("name").textContent = state.shop?.name ?? "lotsim";
  document.title = state.shop ? `${state.shop.name} · lotsim` : "lotsim board";
  byId("plan").textContent = state.plan ? "Improve" : "Plan";
  byId("plan").title = state.plan ? "Search on from this plan. Pins and the past stay." : "";
  byId("downloads-note").hidden = !state.outdated;
  for (const unit of everyOne("[data-unit]")) unit.textContent = state.shop?.unit ? "hours" : "time units";
  const view = viewOnShow();
  if (!state.shop || (!view && (!state.plan || state.faults.length))) setView("shop");
  else setView(view && (state.plan || view === "shop") ? view : "plan");
  document.body.dataset.revision = `${state.revision}`;
}

function showStatus() {
  const { task } = state;
  const has = { shop: state.shop, plan: state.plan, idle: !isBusy() };
  for (const control of everyOne("[data-needs]")) control.disabled = !control.dataset.needs.split(" ").every((need) => has[need]);
  for (const way of ["undo", "redo"]) Object.assign(byId(way), { disabled: !state[way] || isBusy(), title: state[way] ?? "" });
  byId("outdated").hidden = !state.outdated || viewOnShow() === "progress";
  byId("unread").hidden = !state.faults.length || viewOnShow() === "shop";
  byId("task").hidden = !isBusy();
  byId("no-plan").textContent = isBusy() ? "Searching. Press Stop at any time to take the best so far." : "There is no plan yet. Press Plan.";
  if (isBusy()) {
    byId("task-title").textContent = task.title;
    byId("task-note").textContent = task.note;
    byId("stop").disabled = !task.canStop;
    if (task.fraction) byId("task-bar").value = task.fraction;
    else byId("task-bar").removeAttribute("value");
    if (viewOnShow() === "plan" && panel === "schedules") showSchedules();
  }
  showFileChange();
}

async function startSearch(afresh) {
  if (!(await act("plan", { seconds: searchTime(), afresh }))) return;
  setView("plan");
  setPanel("schedules");
}

function planAfresh() {
  if (!state.plan) return startSearch(true);
  const lost = [data.frozenUntil && `all that was done before ${when(data.frozenUntil)}`, state.progress && "the progress that you typed", "every move that is not pinned"];
  byId("afresh-text").textContent = `A plan from the start forgets ${new Intl.ListFormat("en").format(lost.filter(Boolean))}. Undo brings it back.`;
  byId("afresh-question").showModal();
}

// Paper gets every row, and the coming work in stretches that are wide enough to name it.
const paper = new Gantt(byId("paper-gantt"));
addEventListener("beforeprint", () => {
  if (!state.plan || viewOnShow() !== "plan") return;
  document.body.classList.add("printing");
  byId("paper-title").textContent = `${state.shop.name}, ${byId("rows").selectedOptions[0].text.toLowerCase()}`;
  paper.element.style.height = `${26 + data[rowKind()].length * Math.max(18, Math.min(46, 560 / data[rowKind()].length))}px`;
  paper.show({ ...gantt.content, names: undefined, job: -1, selected: null, sharpness: 2 });
  showStretches(paper);
});
addEventListener("afterprint", () => document.body.classList.remove("printing"));

onClick("plan", () => startSearch(false));
onClick("afresh", planAfresh);
onClick("afresh-yes", () => startSearch(true));
onClick("stop", () => call("stop", { method: "POST" }));
onClick("undo", () => act("undo"));
onClick("redo", () => act("redo"));
onClick("dismiss", () => showErrors([]));
onClick("print", () => (setView("plan"), print()));
onClick("downloads", ({ target }) => target.closest("button") && (byId("downloads").open = false));
onClick("explain", () => (setPanel("orders"), follow(sublots()[chosen.k][JOB])));
for (const own of everyOne("[data-download]")) own.addEventListener("click", () => download(own.dataset.download));
for (const own of everyOne("[data-view]")) own.addEventListener("click", () => setView(own.dataset.view));
for (const own of everyOne("[data-panel]")) own.addEventListener("click", () => setPanel(own.dataset.panel));
byId("gantt").addEventListener("keydown", onKey);
addEventListener("keydown", (event) => {
  if (event.key === "Escape") showErrors([]);
  const way = { z: event.shiftKey ? "redo" : "undo", y: "redo" }[event.key?.toLowerCase()];
  if (!way || !(event.ctrlKey || event.metaKey) || document.activeElement.matches("input:not([type=checkbox])")) return;
  event.preventDefault();
  byId(way).click();
});

onState(showState);
onStatus(watchDroppedFile);
onStatus(showStatus);
inTurn(fetchState).then(watchSoon);
