// Forms and their fields. Times are dates where the shop has them, and else numbers in its unit.
import { amount, byId, data, dateOf, element, everyOne, fromAxis, inParts, onAxis, short } from "../../report/page/common.js";
import { MINUTE } from "../../report/page/gantt_paint.js";
import { isBusy, state } from "./client.js";

export function fitTimeField(input) {
  const type = data?.dates ? "datetime-local" : "number";
  if (input.type !== type) Object.assign(input, { type, step: data?.dates ? 60 : "any" });
  return input;
}

export function setTime(input, time) {
  fitTimeField(input);
  if (time === null || time === undefined) input.value = "";
  else input.value = data.dates ? dateOf(time).toISOString().slice(0, 16) : Number(time.toPrecision(9));
}

export function timeIn(input) {
  if (!input.value) return null;
  return data.dates ? fromAxis(Date.parse(`${input.value}Z`)) : Number(input.value);
}

export const numberIn = (input) => (input.value === "" ? null : Number(input.value));

// In the shop's unit. Without one, the number stands as it is.
export const hours = (count) => (data.seconds ? (count * 3600) / data.seconds : count);

// In the planner's words, without a sign.
export const lengthText = (time) => (data.seconds ? inParts : amount)(Math.abs(time));

// The first full minute at which a plan can still be changed.
export function firstOpenTime() {
  const time = Math.max(state.now ?? 0, state.progress?.at ?? 0, data.frozenUntil ?? 0);
  return data.dates ? fromAxis(Math.ceil(onAxis(time) / MINUTE - 1e-6) * MINUTE) : time;
}

export function setOptions(select, names, values = names) {
  const chosen = select.value;
  if (JSON.stringify([...select.options].map((option) => option.value)) === JSON.stringify(values)) return;
  select.replaceChildren(...names.map((name, k) => new Option(short(name), values[k])));
  if (values.includes(chosen)) select.value = chosen;
}

export function onSubmit(id, handler) {
  byId(id).addEventListener("submit", (event) => {
    event.preventDefault();
    handler(byId(id).elements, event.submitter);
  });
}

export const onClick = (id, handler) => byId(id).addEventListener("click", handler);
export const styled = (text, className) => element("span", text, { className });
export const viewOnShow = () => document.body.dataset.showing;
export const lines = (texts, className = "") => texts.map((text) => element("div", text, { className }));
export const button = (text, onclick, more = {}) => element("button", text, { type: "button", onclick, disabled: isBusy(), ...more });
export const goTo = (view) => everyOne(`nav [data-view=${view}]`)[0].click();
export const searchTime = () => numberIn(byId("seconds"));

export function onFiles(id, handler) {
  byId(id).addEventListener("change", async () => {
    if (byId(id).files.length) await handler([...byId(id).files]);
    byId(id).value = ""; // so that the same file can be chosen again
  });
}

export function showFigures(id, figures, others = []) {
  const entry = ([name, text, isBad, value]) => {
    const [both, by] = [element("div"), value - (others.find((own) => own[0] === name)?.[3] ?? value)];
    both.append(element("dt", name), element("dd", text, { className: isBad ? "late" : "" }));
    const change = `${by > 0 ? "+" : "−"}${name === "Late orders" ? Math.abs(by) : lengthText(by)}`;
    const isSame = Math.abs(by) < 1e-6 || others.some((own) => own[0] === name && own[1] === text);
    if (others.length) both.append(isSame ? element("small", "the same") : element("small", change, { className: by > 0 ? "late" : "good" }));
    return both;
  };
  byId(id).replaceChildren(...figures.map(entry));
}
