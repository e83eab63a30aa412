// Load against capacity by day or week, with queues, buffers and stock.
import { byId, data, element, fill, percent, short } from "../../report/page/common.js";
import { drawLevels } from "../../report/page/levels.js";
import { ask, state, withPlotly } from "./client.js";
import { lines, setOptions, styled, viewOnShow } from "./fields.js";

const KINDS = { group: "Groups of machines", machine: "Machines", skill: "Workers by skill", worker: "Workers" };
let load = null;
let loadOnShow = null;

export async function showLoad() {
  const by = byId("load-by").value || null;
  const wanted = JSON.stringify([state.plan.key.replace("-rough", ""), by]);
  byId("load-by").hidden = !data.seconds;
  if (wanted === loadOnShow) return;
  loadOnShow = wanted;
  byId("load-summary").replaceChildren("Adding up the load…");
  const answer = await ask("load", { by });
  if (wanted !== loadOnShow) return;
  load = answer.rows ? answer : null;
  byId("load-summary").replaceChildren(...lines(load?.summary ?? [answer.reason]));
  if (!load) return byId("load").replaceChildren();
  const kinds = Object.keys(KINDS).filter((kind) => load.rows.some((row) => row.kind === kind));
  const isFirst = !byId("load-of").value;
  setOptions(byId("load-of"), kinds.map((kind) => KINDS[kind]), kinds);
  if (isFirst && data.machine.length < 20) byId("load-of").value = "machine";
  fillLoad();
  await withPlotly();
  if (viewOnShow() !== "load") loadOnShow = null;
  else if (wanted === loadOnShow) drawLevels(load.levels, { low: 0, high: data.horizon, left: 60, width: byId("levels").clientWidth - 20 });
}

// The busiest first.
function fillLoad() {
  const shown = load.rows.filter((row) => row.kind === byId("load-of").value).sort((a, b) => b.share - a.share);
  const cell = ({ shares, queue }, k) => {
    const own = element("span", shares[k] === null ? "–" : percent(shares[k]));
    if (queue?.[k] >= 0.05) own.append(element("small", ` (${queue[k].toFixed(1)})`));
    return own;
  };
  const rows = shown.map((row) => [styled(short(row.name)), percent(row.share), ...load.periods.map((_, k) => cell(row, k))]);
  fill("load", [load.period === "week" ? "Week from" : "", "In all", ...load.periods], rows).forEach((row, n) => {
    shown[n].shares.forEach((share, k) => {
      const className = share === null ? "off" : share >= 0.95 ? "full" : share >= 0.8 ? "high" : share >= 0.4 ? "some" : "";
      Object.assign(row.cells[k + 2], { className, title: shown[n].texts[k] });
    });
  });
}

byId("load-by").addEventListener("change", showLoad);
byId("load-of").addEventListener("change", fillLoad);
