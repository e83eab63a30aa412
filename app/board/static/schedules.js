// The schedules that a search has found, to pick from.
import { byId, element, fill, markRow } from "../../report/page/common.js";
import { drawFront, shortenList } from "../../report/page/front.js";
import { act, isBusy, state, withPlotly } from "./client.js";

let frontOnShow = null;

// During a search, this is its front so far.
export async function showSchedules() {
  const live = isBusy() ? state.task.front : null;
  const objectives = live ?? state.front?.objectives;
  const picked = live ? -1 : (state.step?.picked ?? 0) - 1;
  const wanted = JSON.stringify([objectives, picked]);
  if (wanted === frontOnShow) return;
  frontOnShow = wanted;
  [byId("no-front").hidden, byId("schedules").hidden] = [Boolean(objectives), !objectives];
  byId("front").hidden = !(objectives?.length > 1 && objectives[0].values.length > 1);
  byId("more").hidden = true;
  if (!objectives) return;
  const pick = live ? null : (index) => act("pick", { number: index + 1 });
  const rows = objectives[0].values.map((_, k) => [`${k + 1}`, ...objectives.map(({ texts }) => texts[k])]);
  fill("schedules", ["#", ...objectives.map(({ name }) => name)], rows, pick).forEach((row, k) => {
    if (!live && state.front.marks[k]) row.cells[1].append(element("small", state.front.marks[k]));
  });
  markRow("schedules", picked);
  shortenList(live ? rows.map((_, k) => k % Math.ceil(rows.length / 5) === 0) : state.front.marks, picked);
  if (byId("front").hidden || !(await withPlotly()) || wanted !== frontOnShow) return;
  const plot = await drawFront(objectives, picked, 250);
  plot.removeAllListeners("plotly_click");
  if (pick) plot.on("plotly_click", ({ points }) => pick(points[0].pointIndex));
}
