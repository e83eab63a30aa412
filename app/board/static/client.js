// Talking to the board. The page works out no schedule: it asks, and shows the answer.
import { byId, element } from "../../report/page/common.js";

/** @type {Unchecked} */
export let state = { revision: -1 };
/** @type {Promise<unknown>} */
let lastRequest = Promise.resolve();
export let waiting = 0; // requests

const listeners = { state: [], status: [] };
export const onState = (listener) => listeners.state.push(listener);
export const onStatus = (listener) => listeners.status.push(listener);

function show(fresh) {
  const before = state;
  state = fresh;
  for (const listener of listeners.state) listener(before);
}

export function showErrors(lines) {
  byId("errors").hidden = !lines.length;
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

export async function fetchState() {
  const { status, body } = await call("state");
  if (status === 200) show(body);
}

// Resolves to whether it was done.
const post = (address, body) =>
  inTurn(async () => {
    const answer = await call(`${address}${address.includes("?") ? "&" : "?"}revision=${state.revision}`, { method: "POST", body });
    showErrors(answer.body?.errors ?? []);
    if (answer.status === 200) show(answer.body);
    if (answer.status === 409) await fetchState();
    return answer.status === 200;
  });

export const act = (name, request = {}) => post(`do/${name}`, JSON.stringify(request));
export const upload = (kind, file) => post(`upload/${kind}?name=${encodeURIComponent(file.name)}`, file);

// It follows a running task, another tab's changes, and the shop's file.
export async function watch() {
  const before = state;
  const { status, body } = waiting ? {} : await call("status");
  if (status === 200 && state === before && !waiting) {
    const hasEnded = state.task?.running && !body.task.running;
    if (hasEnded || body.revision !== state.revision) await inTurn(fetchState);
    else Object.assign(state, body);
    for (const listener of listeners.status) await listener();
  }
  setTimeout(watch, state.task?.running ? 250 : 700);
}
