// Talking to the board. The page works out no schedule: it asks, and shows the answer.
import { byId, element, setData } from "../../report/page/common.js";

/** @type {BoardState} */
export let state = { revision: -1 };
export let waiting = 0; // requests
/** @type {Promise<unknown>} */
let lastRequest = Promise.resolve();
let toldOf = null; // the number of the last task whose end was shown
let onTaskEnd = (_hasWorked) => {};
let timer = 0;

const listeners = { state: [], status: [] };
export const onState = (listener) => listeners.state.push(listener);
export const onStatus = (listener) => listeners.status.push(listener);
export const isBusy = () => Boolean(state.task?.running);

function show(fresh) {
  const before = state;
  state = { ...fresh, plan: fresh.plan === "held" ? before.plan : fresh.plan };
  if (state.plan) setData(state.plan.shop);
  for (const listener of listeners.state) listener(before);
  const { task } = state;
  if (task && !task.running && task.number !== toldOf) {
    toldOf = task.number;
    showErrors([...task.errors, ...task.warnings], task.errors.length > 0);
    onTaskEnd(!task.errors.length);
  }
  if (state.plan?.isRough && state.plan !== before.plan) setTimeout(fetchDetails, 300, state.plan);
}

export function showErrors(lines, areFaults = true) {
  byId("errors").hidden = !lines.length;
  byId("errors").classList.toggle("bad", areFaults);
  byId("error-lines").replaceChildren(...lines.map((line) => element("div", line)));
}

export async function call(address, options) {
  const response = await fetch(address, options).catch(() => null);
  byId("offline").hidden = Boolean(response) && response.status !== 403;
  if (!byId("offline").hidden) return { status: 0 };
  const body = await response.json().catch(() => ({ errors: ["This is a bug in lotsim, and the plan is unchanged. Its window says more."] }));
  return { status: response.status, body };
}

// One after the other, since each needs the revision that the one before leaves.
export function inTurn(work) {
  document.body.dataset.waiting = `${++waiting}`;
  lastRequest = lastRequest.then(work).catch(reportError).finally(() => --waiting || delete document.body.dataset.waiting);
  return lastRequest;
}

const held = () => `held=${state.plan?.key ?? ""}`;

export async function fetchState() {
  const { status, body } = await call(`state?${held()}`);
  if (status === 200) show(body);
  else if (status) showErrors(body.errors);
}

// A large plan comes as bars first.
async function fetchDetails(plan) {
  if (state.plan !== plan) return;
  const { body } = waiting ? {} : await call("state?detail=true");
  if (body?.revision === state.revision && !waiting) show(body);
  else setTimeout(fetchDetails, 300, plan);
}

// Resolves to whether it was done.
const post = (address, body) =>
  inTurn(async () => {
    const answer = await call(`${address}revision=${state.revision}&${held()}`, { method: "POST", body });
    showErrors(answer.body?.errors ?? []);
    if (answer.status === 200) show(answer.body);
    if (answer.status === 409) await fetchState();
    if (isBusy()) watchSoon();
    return answer.status === 200;
  });

export const act = (name, request = {}) => post(`do/${name}?`, JSON.stringify(request));

// For an action that starts a task. Resolves when that ends, to whether it has worked.
export async function actAndWait(name, request) {
  const hasEnded = new Promise((resolve) => (onTaskEnd = resolve));
  return (await act(name, request)) && hasEnded;
}

// For what changes nothing. A refusal comes as `reason`.
export async function ask(name, request = {}) {
  const { body } = await call(`ask/${name}`, { method: "POST", body: JSON.stringify(request) });
  return body?.errors || !body ? { reason: body?.errors[0] ?? "The board has been closed." } : body;
}

// The files are read first, so that one that cannot be is told from a board that is closed.
export async function upload(kind, files, folder = "") {
  const contents = await Promise.all(files.map((file) => file.arrayBuffer().catch(() => null)));
  if (contents.includes(null)) return showErrors([`${files[contents.indexOf(null)].name} could not be read. Save it, and try again.`]);
  const query = new URLSearchParams([["folder", folder], ...files.flatMap((file, k) => [["name", file.name], ["size", contents[k].byteLength]])]);
  return post(`upload/${kind}?${query}&`, new Blob(contents));
}

export async function download(name) {
  const response = await fetch(`download/${name}?revision=${state.revision}`).catch(() => null);
  if (!response?.ok) return showErrors((await response?.json().catch(() => null))?.errors ?? [`${name} could not be made.`]);
  const link = element("a", "", { href: URL.createObjectURL(await response.blob()), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export function watchSoon() {
  clearTimeout(timer);
  timer = setTimeout(watch, isBusy() ? 150 : 700);
}

// It follows a running task, another tab's changes, and the shop's file.
async function watch() {
  const before = state;
  const { status, body } = waiting ? {} : await call("status");
  if (status === 200 && state === before && !waiting) {
    const hasEnded = body.task && !body.task.running && body.task.number !== toldOf;
    if (hasEnded || body.revision !== state.revision) await inTurn(fetchState);
    else Object.assign(state, body);
    for (const listener of listeners.status) await listener();
  }
  watchSoon();
}

// It takes a second to load, and many a day needs none of its charts.
let plotly = null;
export const withPlotly = () =>
  (plotly ??= new Promise((onload) => document.head.append(element("script", "", { src: "plotly.js", onload }))));
