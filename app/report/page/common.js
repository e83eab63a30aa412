// The data, and the helpers that every part of the report and of the board uses.

/** @type {ShopData & Record<string, Unchecked>} Of the shop on show. */
export let data;
export const [JOB, OPERATION, PIECES, MACHINE, WORKER, START, END] = [0, 1, 2, 3, 4, 5, 6];
export const [INK, ACCENT, ALERT, PALE] = ["#1f2933", "#1565c0", "#c62828", "#9cc3ea"];
/** @type {(id: string) => Control} */
export const byId = (id) => document.getElementById(id);
/** @type {(selector: string, within?: ParentNode) => Control[]} */
export const everyOne = (selector, within = document) => [...within.querySelectorAll(selector)].filter((found) => found instanceof HTMLElement);
/** @type {(tag: string, textContent?: string, more?: object) => Control} */
export const element = (tag, textContent = "", more = {}) => Object.assign(document.createElement(tag), { textContent, ...more });

// Plotly reads its labels as a kind of HTML, and %{...} in a template as a field.
export const plain = (text) => String(text).replace(/[&<>%$]/g, (c) => `&#${c.charCodeAt(0)};`);
export const short = (name) => {
  const letters = [...name];
  return letters.length > 28 ? `${letters.slice(0, 19).join("")}…${letters.slice(-8).join("")}` : name;
};
export const amount = (value) =>
  value.toLocaleString("en", { maximumFractionDigits: Math.abs(value) >= 1000 ? 1 : 2 });
export const percent = (share) => `${(100 * share).toLocaleString("en", { maximumFractionDigits: 0, roundingMode: "halfEven" })}%`;

// Without dates, a time is told in parts, and an axis counts in the largest unit that suits it.
/** @type {[string, number, string][]} */
const UNITS = [["d", 86400, "days"], ["h", 3600, "hours"], ["min", 60, "minutes"], ["s", 1, "seconds"]];
let AXIS_UNIT, AXIS;
export function setData(shop) {
  data = shop;
  AXIS_UNIT = data.seconds && (UNITS.find((unit) => data.horizon * data.seconds >= 3 * unit[1]) ?? UNITS.at(-1));
  AXIS = data.dates ?? { zero: 0, unit: AXIS_UNIT ? data.seconds / AXIS_UNIT[1] : 1 };
}

export function inParts(time) {
  const grain = time * data.seconds < 600 ? 1 : 60;
  let left = Math.round((time * data.seconds) / grain) * grain;
  const parts = UNITS.flatMap(([name, size]) => {
    const count = Math.floor(left / size);
    left -= count * size;
    return count ? [`${count} ${name}`] : [];
  });
  return parts.join(" ") || "0";
}

// Dates are the shop's own, so they are handled as UTC, which no browser shifts.
export const dateOf = (time) => new Date(Math.round((data.dates.zero + time * data.dates.unit) / 1000) * 1000);
export const onAxis = (time) => AXIS.zero + time * AXIS.unit;
export const fromAxis = (place) => (place - AXIS.zero) / AXIS.unit;
export const stamp = (time) => (data.dates ? new Date(onAxis(time)).toISOString().slice(0, -1) : onAxis(time));
export const timeAxis = () =>
  data.dates ? { type: "date" } : { type: "linear", title: { text: AXIS_UNIT ? `time (${AXIS_UNIT[2]})` : "time" }, tickformat: ",~f" };
const DATE_STYLE = new Intl.DateTimeFormat("en-GB", {
  weekday: "short", day: "2-digit", month: "short", hour: "2-digit", minute: "2-digit", timeZone: "UTC",
});
export const when = (time) =>
  data.dates ? DATE_STYLE.format(dateOf(time)).replaceAll(",", "") : (data.seconds ? inParts : amount)(time);

// Who has a sublot when. The worker is null where it runs alone.
export const turnsOf = ({ sublots, turns }, k) =>
  (turns[k] ?? [[WORKER, START, END, PIECES].map((column) => sublots[k][column])]).map(
    ([worker, start, end, left, helpers = [], takesOver = false]) => ({ worker, start, end, left, helpers, takesOver }),
  );
export const handsOf = (schedule, k) =>
  turnsOf(schedule, k)
    .map((turn) => (turn.worker === null ? "alone" : [turn.worker, ...turn.helpers].map((own) => data.worker[own]).join(" with ")))
    .filter((hands, n, all) => hands !== all[n - 1])
    .join(", then ");

export const notesOf = (schedule, k) => schedule.flow[k]?.notes ?? [];

export const isLate = (schedule, job) => schedule.status[job].startsWith("LATE");

export const stepOf = (sublot, shop = data) =>
  `${sublot[OPERATION]} ${shop.steps[sublot[JOB]][sublot[OPERATION] - 1] ?? ""}`.trim();

export function chart(id, traces, layout, height = 300) {
  const axis = { automargin: true, gridcolor: "#e4e7eb", zeroline: false };
  byId(id).style.height = `${height}px`;
  return Plotly.react(
    id,
    traces,
    {
      margin: { l: 10, r: 16, t: 20, b: 10 },
      font: { family: "system-ui, sans-serif", color: INK },
      showlegend: false,
      hovermode: "closest",
      ...layout,
      height,
      xaxis: { ...axis, ...layout.xaxis },
      yaxis: { ...axis, ticklabelstandoff: 6, ...layout.yaxis },
    },
    { responsive: true, displayModeBar: false, showTips: false },
  );
}

// Rows are placed by number, so that names such as 007 or 2027-03 stay names.
const namedRows = (names) => {
  const rows = names.map((_, row) => row).filter((row) => row % Math.ceil(names.length / 250) === 0);
  const ticktext = rows.map((row) => plain(short(names[row])));
  return { tickvals: rows, ticktext, range: [names.length - 0.5, -0.5], showgrid: false };
};

export function bars(id, { names, values, texts, axis }, color = PALE) {
  const trace = {
    type: "bar", orientation: "h", x: values, y: names.map((_, row) => row), text: texts,
    textposition: "auto", textangle: 0, hoverinfo: "none", marker: { color },
  };
  // A bar that points left has its text there too, which needs room beside the names.
  const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
  const room = low < 0 ? { range: [low - (high - low) / 4, high + (high - low) / 4] } : {};
  const layout = { xaxis: { ...axis, ...room, zeroline: true, fixedrange: true }, yaxis: { ...namedRows(names), fixedrange: true } };
  chart(id, [trace], layout, Math.min(2000, Math.max(160, 80 + 22 * names.length)));
}

export const markRow = (id, chosen) =>
  [...byId(id).tBodies[0].rows].forEach((row, k) => row.setAttribute("aria-current", k === chosen));

// With `pick`, a row can be clicked, and its first cell is a button for the keyboard.
export function fill(id, header, rows, pick) {
  const table = byId(id);
  table.replaceChildren();
  const top = table.createTHead().insertRow();
  for (const title of header) {
    top.append(element("th", title, { scope: "col" }));
  }
  const body = table.createTBody();
  return rows.map((cells, index) => {
    const row = body.appendChild(element("tr"));
    cells.forEach((text, column) => {
      const cell = row.insertCell();
      const holder = pick && !column ? cell.appendChild(document.createElement("button")) : cell;
      holder.append(text);
      cell.classList.toggle("long", holder.textContent.length > 24 && !(text instanceof Node));
    });
    if (pick) {
      row.classList.add("pickable");
      row.addEventListener("click", () => pick(index));
    }
    return row;
  });
}
