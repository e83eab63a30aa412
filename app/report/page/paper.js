// Paper cannot be zoomed. So the coming work is drawn again, in as many stretches as it takes to name most of it.
import { byId, data, element, when } from "./common.js";
import { Gantt } from "./gantt.js";
import { LEAST_LABELLED } from "./gantt_paint.js";

const MOST_STRETCHES = 10;
export const stretches = [];

export function showStretches(gantt) {
  const [from, to] = [data.frozenUntil ?? 0, gantt.frame.high];
  const coming = gantt.marks.work.filter((bar) => bar.end > Math.max(from, bar.start));
  const brief = coming.map((bar) => bar.end - bar.start).sort((a, b) => a - b)[Math.floor(coming.length / 8)];
  const span = (brief * (gantt.frame.width - gantt.frame.left)) / (LEAST_LABELLED + 1);
  const count = gantt.range || !(span < to) ? 0 : Math.min(MOST_STRETCHES, Math.ceil((to - from) / span));
  stretches.forEach((own, n) => (own.element.parentNode.hidden = n >= count));
  for (let n = 0; n < count; n++) {
    if (!stretches[n]) {
      const section = byId("stretches").appendChild(element("section"));
      section.append(element("h2"), element("div", "", { className: "chart" }));
      stretches[n] = new Gantt(section.lastChild);
    }
    const own = stretches[n];
    own.range = [n, n + 1].map((part) => from + ((to - from) * part) / count);
    own.element.previousSibling.textContent = `In detail: ${own.range.map(when).join(" to ")}`;
    own.element.style.height = gantt.element.style.height;
    own.show(gantt.content);
  }
}
