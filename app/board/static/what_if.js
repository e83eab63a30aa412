// What-ifs: those in force, the forms for new ones, and the measures that would help.
import { byId, data, element, everyOne, fromAxis, onAxis, short } from "../../report/page/common.js";
import { DAY, FIRST_MONDAY, HOUR } from "../../report/page/gantt_paint.js";
import { act, showErrors, state } from "./client.js";
import {
  button, firstOpenTime, fitTimeField, hours, lines, numberIn, onClick, onSubmit, searchTime, setOptions, setTime, timeIn,
} from "./fields.js";

const formOf = (id) => byId(id).elements;

function nextSaturday(time) {
  const day = Math.ceil((onAxis(time) - FIRST_MONDAY - 5 * DAY) / (7 * DAY)) * 7 * DAY + FIRST_MONDAY + 5 * DAY;
  return fromAxis(day + 6 * HOUR);
}

function showInForce() {
  const row = ([, title], k) => {
    const own = element("div", "", { className: "in-force" });
    own.append(element("span", title), button("Take out", () => act("take-out", { number: k + 1 })));
    return own;
  };
  byId("in-force").hidden = !state.additions.length;
  byId("in-force").replaceChildren(element("b", "In force"), ...state.additions.map(row));
}

export function showWhatIf() {
  const { machines, workers, products, hasShifts } = state.shop;
  const [outage, shift, order] = ["outage", "shift", "order"].map(formOf);
  const kinds = [...machines.map((name) => ["machine", name]), ...workers.map((name) => ["worker", name])];
  setOptions(outage.who, [...machines, ...workers], kinds.map((kind) => JSON.stringify(kind)));
  setOptions(order.product, products);
  order.scenario.options[2].hidden = !state.scenario;
  order.scenario.options[2].text = `With ${state.scenario?.[0]}`;
  byId("shift-section").hidden = !hasShifts;
  if (byId("shift-workers").dataset.names !== JSON.stringify(workers)) {
    byId("shift-workers").dataset.names = JSON.stringify(workers);
    byId("shift-workers").replaceChildren(...workers.map((name) => element("label", ` ${short(name)}`)));
    workers.forEach((value, k) => byId("shift-workers").children[k].prepend(element("input", "", { type: "checkbox", value, checked: true })));
  }
  showInForce();
  if (!state.plan) return showOffer();
  const now = firstOpenTime();
  const saturday = data.dates ? nextSaturday(now) : now;
  const usual = [
    [outage.start, now], [outage.end, now + hours(8)], [outage.known, now],
    [shift.start, saturday], [shift.end, saturday + hours(8)], [shift.known, now], [order.at, now],
  ];
  // What is being typed, or half typed, stays.
  const isStale = (field) => field !== document.activeElement && !field.validity.badInput && (!field.value || timeIn(field) < (data.frozenUntil ?? 0));
  for (const [field, time] of usual) if (isStale(fitTimeField(field))) setTime(field, time);
  fitTimeField(order.due);
  showOffer();
}

// As the board repeats it with an offer.
function orderIn(fields) {
  const scenario = { spread: fields.scenario.value === "spread" ? 10 : 0, between_failures: 0, repair: 0, loaded: fields.scenario.value === "loaded" };
  return {
    product: fields.product.value, quantity: numberIn(fields.quantity), name: fields.name.value.trim() || null, at: timeIn(fields.at), due: null,
    margin: hours(numberIn(fields.margin) ?? 0), scenario: fields.scenario.value ? scenario : null,
  };
}

// It is on show only for as long as the form says what was asked.
function showOffer() {
  const offer = state.offer && JSON.stringify(state.offer.asked) === JSON.stringify(orderIn(formOf("order"))) ? state.offer : null;
  byId("offer").hidden = !offer;
  byId("offer-text").textContent = offer?.ready ?? "";
  byId("offer-details").replaceChildren(...lines(offer?.details ?? []));
}

export function showAdvice() {
  const { advice } = state;
  byId("advice-lines").replaceChildren(...lines(advice?.lines ?? []));
  const card = ({ text, size, gain, orders, isClear }, k) => {
    const own = element("div", "", { className: "measure" });
    const told = isClear ? [`${advice.saved}: ${gain}`, orders && `Orders saved: ${orders}`] : ["No clear gain"];
    own.append(button("Try it", () => act("try", { number: k + 1 })), element("b", `${k + 1}. ${text}`), element("small", ` (${size})`));
    own.append(...lines(told.filter(Boolean), isClear ? "good" : ""));
    return own;
  };
  byId("measures").replaceChildren(...(advice?.rows ?? []).map(card));
  byId("advice-note").hidden = !advice?.rows.some(({ isClear, gain }) => isClear && /[±(]/.test(gain));
}

const periodIn = (fields) => ({ start: timeIn(fields.start), end: timeIn(fields.end), known: timeIn(fields.known) });

// A breakdown is known when it begins, until the planner says otherwise.
const { start: outageStart, known: outageKnown } = formOf("outage");
outageKnown.addEventListener("input", () => (outageKnown.dataset.typed = "yes"));
outageStart.addEventListener("input", () => outageKnown.dataset.typed || (outageKnown.value = outageStart.value));

onSubmit("outage", (fields) => {
  const [kind, name] = JSON.parse(fields.who.value);
  act("outage", { kind, name, ...periodIn(fields) });
});
onSubmit("shift", (fields) => act("shift", { workers: everyOne("#shift-workers :checked").map((box) => box.value), ...periodIn(fields) }));
onClick("nobody", () => {
  const boxes = everyOne("#shift-workers input");
  const isAny = boxes.some((box) => box.checked);
  for (const box of boxes) box.checked = !isAny;
});
onSubmit("order", (fields, pressed) => {
  if (pressed.value === "promise") act("promise", orderIn(fields));
  else if (fields.due.value) act("rush", { ...orderIn(fields), due: timeIn(fields.due) });
  else showErrors(["Give the rush order a due date."]);
});
byId("order").addEventListener("input", showOffer);
onClick("accept", () => act("accept", orderIn(formOf("order"))));
onClick("advise", () => act("advise", { seconds: searchTime() }));
