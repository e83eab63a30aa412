// The page as a whole: its views, and what follows from the board's state.
"use strict";

let view = null;

function setView(name) {
  view = name;
  for (const button of document.querySelectorAll("nav [data-view]")) {
    button.setAttribute("aria-current", button.dataset.view === name);
    byId(`${button.dataset.view}-view`).hidden = button.dataset.view !== name;
  }
  showView(false);
}

function showView(isUpdate) {
  if (view === "shop") showShop();
  else if (view === "compare") showComparison();
  else if (view === "progress") showProgress(isUpdate && document.hasFocus());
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

function show(fresh) {
  const [before, hasMoved] = [state, fresh.revision !== state.revision];
  state = fresh;
  if (state.plan) setData(state.plan.shop);
  if (hasMoved) chosen.k = state.plan ? state.step.edited : null;
  if (String(state.plan?.shop.job) !== String(before.plan?.shop.job)) [followed, gantt.range] = [-1, null];
  if (before.task?.running && !state.task.running) showErrors([...state.task.errors, ...state.task.warnings]);
  byId("name").textContent = state.shop?.name ?? "lotsim";
  document.title = state.shop ? `${state.shop.name} · lotsim` : "lotsim board";
  byId("plan").textContent = state.plan ? "Improve" : "Plan";
  byId("plan").title = state.plan ? "Search on from this plan. Pins and the past stay." : "";
  byId("outdated").hidden = !state.outdated;
  const needsPlan = ["compare", "progress"].includes(view);
  if (!state.shop || (view === null && (!state.plan || state.faults.length))) setView("shop");
  else if (view === null || (needsPlan && !state.plan)) setView("plan");
  else showView(true);
  showStatus();
  chosen.droppedAt = null;
  document.body.dataset.revision = state.revision;
}

function showStatus() {
  const { task } = state;
  const has = { shop: state.shop, plan: state.plan, idle: !isBusy() };
  for (const control of document.querySelectorAll("[data-needs]")) {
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
    if (view === "plan" && panel === "schedules") showSchedules();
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
for (const button of document.querySelectorAll("[data-view]")) button.addEventListener("click", () => setView(button.dataset.view));
addEventListener("keydown", (event) => {
  if (event.key === "Escape") showErrors([]);
  const way = { z: event.shiftKey ? "redo" : "undo", y: "redo" }[event.key?.toLowerCase()];
  if (!way || !(event.ctrlKey || event.metaKey) || event.target.matches("input:not([type=checkbox])")) return;
  event.preventDefault();
  byId(way).click();
});

setPanel(panel);
inTurn(fetchState).then(watch);
