// Times in forms: dates where the shop has them, and else numbers in its unit.
import { byId, data, dateOf, element, fromAxis, onAxis, short } from "../../report/page/common.js";
import { MINUTE } from "../../report/page/gantt_paint.js";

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

// The first full minute at which a plan can still be changed.
export function firstOpenTime() {
  const time = data.frozenUntil ?? 0;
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
