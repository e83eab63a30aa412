// Talking to the board. The page works out no schedule: it asks, and shows the answer.
"use strict";

let state = { revision: -1 };
let lastRequest = Promise.resolve();
let waiting = 0; // requests

function showErrors(lines) {
  byId("errors").hidden = !lines.length;
  byId("error-lines").replaceChildren(...lines.map((line) => element("div", line)));
}

async function call(address, options) {
  const response = await fetch(address, options).catch(() => null);
  byId("offline").hidden = Boolean(response) && response.status !== 403;
  if (!byId("offline").hidden) return { status: 0 };
  const body = await response.json().catch(() => ({ errors: ["This is a bug in lotsim, and the plan is unchanged. Its window says more."] }));
  return { status: response.status, body };
}

// One after the other, since each needs the revision that the one before leaves.
function inTurn(work) {
  document.body.dataset.waiting = ++waiting;
  lastRequest = lastRequest.then(work).catch(reportError).finally(() => --waiting || delete document.body.dataset.waiting);
  return lastRequest;
}

async function fetchState() {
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

const act = (name, request = {}) => post(`do/${name}`, JSON.stringify(request));
const upload = (kind, file) => post(`upload/${kind}?name=${encodeURIComponent(file.name)}`, file);

// It follows a running task, another tab's changes, and the shop's file.
async function watch() {
  const before = state;
  const { status, body } = waiting ? {} : await call("status");
  if (status === 200 && state === before && !waiting) {
    const hasEnded = state.task?.running && !body.task.running;
    if (hasEnded || body.revision !== state.revision) await inTurn(fetchState);
    else showStatus(Object.assign(state, body));
  }
  await watchDroppedFile();
  setTimeout(watch, state.task?.running ? 250 : 700);
}
