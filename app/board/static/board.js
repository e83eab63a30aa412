// The page as a whole: its views, and what follows from the board's state.
import { byId, data, everyOne, setData } from "../../report/page/common.js";
import { act, call, fetchState, inTurn, onState, onStatus, showErrors, state, watch } from "./client.js";
import { showComparison, showFigures } from "./compare.js";
import { choose, chosen, gantt, isBusy, rowKind, showAnswer } from "./editing.js";
import { numberIn, onClick, viewOnShow } from "./fields.js";
import { panel, setPanel, showPanel, showSchedules } from "./panels.js";
import { showProgress } from "./progress.js";
import { showFileChange, showShop, watchDroppedFile } from "./shop.js";

function setView(name) {
  document.body.dataset.showing = name;
  for (const button of everyOne("nav [data-view]")) {
    button.setAttribute("aria-current", `${button.dataset.view === name}`);
    byId(`${button.dataset.view}-view`).hidden = button.dataset.view !== name;
  }
  showView(false);
}

function showView(isUpdate) {
  if (viewOnShow() === "shop") showShop();
  else if (viewOnShow() === "compare") showComparison();
  else if (viewOnShow() === "progress") showProgress(isUpdate && document.hasFocus());
  else showPlan();
}

function showPlan() {
  const { plan, shop } = state;
  byId("no-plan").hidden = Boolean(plan);
  byId("gantt").hidden = byId("legend").hidden = byId("dock").hidden = !plan;
  showFigures("figures", plan?.figures ?? []);
  byId("rows").options[1].hidden = !shop.workers.length;
  if (plan && !data.worker.length && rowKind() === "worker") byId("rows").value = "machine";
  if (plan) {
    choose(chosen.k);
    showAnswer();
  }
  showPanel();
}

function showState(before) {
  const hasMoved = before.revision !== state.revision;
  if (state.plan) setData(state.plan.shop);
  if (hasMoved) chosen.k = state.plan ? state.step.edited : null;
  if (String(state.plan?.shop.job) !== String(before.plan?.shop.job)) [chosen.job, gantt.range] = [-1, null];
  if (before.task?.running && !state.task.running) showErrors([...state.task.errors, ...state.task.warnings]);
  byId("name").textContent = state.shop?.name ?? "lotsim";
  document.title = state.shop ? `${state.shop.name} · lotsim` : "lotsim board";
  byId("plan").textContent = state.plan ? "Improve" : "Plan";
  byId("plan").title = state.plan ? "Search on from this plan. Pins and the past stay." : "";
  byId("outdated").hidden = !state.outdated;
  const needsPlan = ["compare", "progress"].includes(viewOnShow());
  if (!state.shop || (!viewOnShow() && (!state.plan || state.faults.length))) setView("shop");
  else if (!viewOnShow() || (needsPlan && !state.plan)) setView("plan");
  else showView(true);
  showStatus();
  chosen.droppedAt = null;
  document.body.dataset.revision = state.revision;
}

function showStatus() {
  const { task } = state;
  const has = { shop: state.shop, plan: state.plan, idle: !isBusy() };
  for (const control of everyOne("[data-needs]")) {
    control.disabled = !control.dataset.needs.split(" ").every((need) => has[need]);
    if (control.href) control.ariaDisabled = control.disabled;
  }
  for (const way of ["undo", "redo"]) Object.assign(byId(way), { disabled: !state[way] || isBusy(), title: state[way] ?? "" });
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

async function startSearch(action, afresh = false) {
  if (!(await act(action, { seconds: numberIn(byId("seconds")), afresh }))) return;
  setView("plan");
  setPanel("schedules");
}

onClick("plan", () => startSearch("plan"));
onClick("afresh", () => startSearch("plan", true));
onClick("stop", () => call("stop", { method: "POST" }));
onClick("undo", () => act("undo"));
onClick("redo", () => act("redo"));
onClick("dismiss", () => showErrors([]));
onClick("downloads", ({ target }) => target.closest("a") && (byId("downloads").open = false));
for (const button of everyOne("[data-view]")) button.addEventListener("click", () => setView(button.dataset.view));
addEventListener("keydown", (event) => {
  if (event.key === "Escape") showErrors([]);
  const way = { z: event.shiftKey ? "redo" : "undo", y: "redo" }[event.key?.toLowerCase()];
  if (!way || !(event.ctrlKey || event.metaKey) || document.activeElement.matches("input:not([type=checkbox])")) return;
  event.preventDefault();
  byId(way).click();
});

onState(showState);
onStatus(showStatus);
onStatus(watchDroppedFile);
setPanel(panel);
inTurn(fetchState).then(watch);
