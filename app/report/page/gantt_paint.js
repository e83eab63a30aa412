// Painting a Gantt chart on a canvas, which stays quick with any number of bars.
import { ACCENT, ALERT, data, fromAxis, INK, isLate, JOB, onAxis, OPERATION, percent, short, when } from "./common.js";

export const AXIS_HEIGHT = 24;
export const LEAST_LABELLED = 7; // pixels
const LATE_COLOUR = "#f2766b";
const ON_TIME_COLOURS = ["#a9c7e8", "#b9dcc8", "#cdd3ee", "#a8d8de", "#d3dfb4", "#c3cdd8"];
export const [MINUTE, HOUR, DAY] = [60e3, 3600e3, 86400e3];
const DATE_STEPS = [1, 5, 15, 30, 60, 180, 360, 720].map((n) => n * MINUTE).concat([1, 2, 7, 14, 28, 91, 364].map((n) => n * DAY));
export const FIRST_MONDAY = 4 * DAY;
const DAY_STYLE = new Intl.DateTimeFormat("en-GB", { weekday: "short", day: "2-digit", month: "short", timeZone: "UTC" });

// Round times, at most `most` of them, each with its text and whether it begins a day.
function ticksOf(low, high, most) {
  const least = (onAxis(high) - onAxis(low)) / most;
  const power = 10 ** Math.floor(Math.log10(least));
  const round = [1, 2, 5, 10].map((factor) => factor * power).find((step) => step >= least);
  const [step, origin] = data.dates ? [DATE_STEPS.find((own) => own >= least) ?? round, FIRST_MONDAY] : [round, 0];
  const ticks = [];
  for (let n = Math.ceil((onAxis(low) - origin) / step); origin + n * step <= onAxis(high) && ticks.length <= most; n++) {
    const place = origin + n * step;
    const [time, isDay] = [fromAxis(place), Boolean(data.dates) && place % DAY === 0];
    const dated = () => (isDay ? DAY_STYLE.format(place).replace(",", "") : new Date(place).toISOString().slice(11, 16));
    ticks.push({ time, isDay, text: data.dates ? dated() : when(time) });
  }
  // Zoomed into one day, the first tick must say which.
  if (data.dates && ticks.length && !ticks.some((tick) => tick.isDay)) ticks[0].text = when(ticks[0].time);
  return ticks;
}

function patternOf(pen, background, draw) {
  const tile = Object.assign(document.createElement("canvas"), { width: 5, height: 5 });
  const own = tile.getContext("2d");
  own.fillStyle = background;
  own.fillRect(0, 0, 5, 5);
  draw(own);
  return pen.createPattern(tile, "repeat");
}

const strokes = (colour, ...lines) => (pen) => {
  pen.strokeStyle = colour;
  pen.lineWidth = 0.8;
  for (const line of lines) pen.stroke(new Path2D(line));
};

// `frame` turns times and rows into pixels.
export class GanttPainter {
  constructor(canvas) {
    const pen = (this.pen = canvas.getContext("2d"));
    this.fills = {
      setups: patternOf(pen, "rgba(0,0,0,0.08)", strokes(INK, "M0 5L5 0")),
      starved: patternOf(pen, "#fff3c4", strokes("#b26a00", "M2 2h1.5")),
      blocked: patternOf(pen, "#ffd9b3", strokes("#c43e00", "M2.5 0v5")),
      outages: patternOf(pen, "rgba(198,40,40,0.15)", strokes(ALERT, "M0 5L5 0", "M0 0L5 5")),
    };
  }

  paint(frame, content, marks, drag) {
    this.frame = frame;
    this.content = content;
    const { pen, fills } = this;
    const seen = (kind) => marks[kind].filter((mark) => frame.sees(mark));
    pen.setTransform(frame.scale, 0, 0, frame.scale, 0, 0);
    pen.clearRect(0, 0, frame.width, frame.height);
    pen.textBaseline = "middle";
    const ticks = ticksOf(frame.low, frame.high, Math.max(2, (frame.width - frame.left) / 85));
    this.strips(seen("off"), "#e1e5ea", 0, 1);
    this.grid(ticks);
    const work = this.distinct(seen("work"));
    const isDetailed = work.length < 6000;
    const loads = seen("loads");
    for (const load of loads) this.fillBar(load, "white");
    for (const bar of work) this.fillBar(bar, this.colourOf(bar));
    this.strips(seen("blocked"), fills.blocked, 0.08, frame.thick);
    if (isDetailed) {
      for (const part of seen("paused")) this.fillBar(part, "rgba(255,255,255,0.62)");
      for (const kind of ["setups", "starved"]) for (const part of seen(kind)) this.fillBar(part, fills[kind]);
      this.details(seen);
    }
    for (const bar of work) this.outline(bar, isDetailed);
    for (const load of loads) this.outline(load, isDetailed);
    const named = content.job >= 0 ? work : [...work.filter((bar) => !bar.isLayer), ...loads];
    this.named = isDetailed ? named.filter((bar) => this.label(bar)) : [];
    this.strips(seen("planned"), "#616e7c", 0.8, 0.14);
    this.strips(seen("outages"), fills.outages, 0, 1);
    for (const due of seen("due")) this.symbol(frame.x(due.start), frame.y(due.row + 0.5), "l5 -5l5 5l-5 5z", ALERT);
    if (content.shop.frozenUntil) this.upright(content.shop.frozenUntil, content.nowIs ?? "replanned", INK);
    const due = content.shop.due[content.schedule.sublots[content.selected]?.[JOB]] ?? null;
    if (due !== null) this.upright(due, "due", ALERT);
    if (drag) this.dragged(drag);
    this.margins(ticks);
  }

  // Of the bars within one pixel, one is enough.
  distinct(bars) {
    const lastPixels = new Map();
    return bars.filter((bar) => {
      const pixel = Math.round(this.frame.x(bar.end));
      const isHidden = lastPixels.get(bar.row) === pixel && this.frame.x(bar.start) > pixel - 1.5;
      lastPixels.set(bar.row, pixel);
      return !isHidden || bar.count !== 1 || this.isStressed(bar);
    });
  }

  isStressed({ k, sublot }) {
    const { job, selected, schedule } = this.content;
    return sublot[JOB] === job || sublot[JOB] === schedule.sublots[selected]?.[JOB] || k === selected;
  }

  colourOf({ sublot }) {
    const { shop, schedule, job = -1, marksLate } = this.content;
    if (job >= 0 && sublot[JOB] !== job) return "#eef0f2";
    if (!marksLate) return shop.colours[sublot[JOB]];
    return isLate(schedule, sublot[JOB]) ? LATE_COLOUR : ON_TIME_COLOURS[sublot[JOB] % ON_TIME_COLOURS.length];
  }

  fillBar(bar, fill) {
    this.pen.fillStyle = fill;
    this.pen.fillRect(...this.frame.box(bar));
  }

  strips(marks, fill, top, height) {
    this.pen.fillStyle = fill;
    for (const mark of marks) this.pen.fillRect(...this.frame.strip(mark, top, height));
  }

  outline(bar, isDetailed) {
    const { pen, content } = this;
    const box = this.frame.box(bar);
    const isHeavy = this.isStressed(bar) || content.critical?.has(bar.k);
    if (!isHeavy && (!isDetailed || box[2] < 3)) return;
    pen.strokeStyle = bar.k === content.selected ? ACCENT : isHeavy || !(content.job >= 0) ? INK : "#cbd2d9";
    pen.lineWidth = bar.k === content.selected ? 3.5 : isHeavy ? (isDetailed ? 1.8 : 1) : 0.4;
    pen.strokeRect(...box);
  }

  // The order's name comes before its pieces, and stands upright in a narrow bar. Returns whether it fits.
  label(bar) {
    const { pen, frame, content } = this;
    const [x, y, width, height] = frame.box(bar);
    const [job, operation] = [bar.sublot[JOB], bar.sublot[OPERATION]];
    if (content.pinned?.has(`${job} ${operation}`)) this.symbol(x - 1, y + 2, "a4 4 0 1 0 0 -0.01z", "#6a1b9a");
    if (Math.min(width, height) < LEAST_LABELLED || (content.job >= 0 && job !== content.job)) return false;
    const points = Math.min(10, width + 1, height + 1);
    Object.assign(pen, { font: `${points}px system-ui, sans-serif`, fillStyle: INK, textAlign: "center" });
    const isOneJob = content.job >= 0 || content.rows === "job";
    const { tags } = content.shop;
    const shared = bar.load?.jobs.length > 1 && [bar.load.jobs.map((own) => tags[own]).join("+"), `${bar.load.jobs.length} orders`];
    const [name, tag] = isOneJob ? [`op ${operation}`, `op${operation}`] : shared || [short(content.shop.job[job]), tags[job]];
    const size = bar.load ? percent(bar.load.full) : `${bar.left}`;
    const fitsIn = (room) => (text) => pen.measureText(text).width < room - 1;
    const choices = [name, tag].flatMap((own) => [height >= 22 && [own, size], [`${own} · ${size}`], [own]]);
    const lines = choices.find((own) => own && own.every(fitsIn(width - 1)));
    const cutBy = (n, letters) => (/^\d+$/.test(tag) ? `…${tag.slice(n)}` : `${letters.slice(0, -n).join("")}…`);
    const cuts = () => [...tag].map((_, n, letters) => (n ? cutBy(n, letters) : tag)).slice(0, Math.max(1, tag.length - 2));
    const cut = lines ? null : cuts().find(fitsIn(Math.max(width, height)));
    if (!lines && !cut) return false;
    pen.save();
    pen.translate(x + width / 2, y + height / 2);
    if (cut && height > width) pen.rotate(-Math.PI / 2);
    (lines ?? [cut]).forEach((text, n, all) => pen.fillText(text, 0, 11 * n - 5.5 * (all.length - 1) + 0.5));
    pen.restore();
    return true;
  }

  details(seen) {
    const { pen, frame } = this;
    for (const part of seen("alone")) {
      const [x, y, width, height] = frame.box(part);
      pen.fillStyle = INK;
      pen.fillRect(x, y + height - (part.load ? 0 : 3), width, 3);
    }
    for (const wait of seen("waits")) this.strips([wait], this.colourOf(wait), 0, 0.18);
    for (const need of seen("needs")) {
      const [from, to] = [[frame.x(need.start), frame.y(need.fromRow + 0.1)], [frame.x(need.end), frame.y(need.row + 0.1)]];
      this.line(from, to, INK, [2, 2]);
      for (const [x, y] of [from, to]) this.symbol(x - 2.5, y, "a2.5 2.5 0 1 0 0 -0.01z", INK);
    }
    const handovers = seen("handovers");
    const size = handovers.length > 100 ? 2.5 : 4;
    for (const mark of handovers) this.symbol(frame.x(mark.start) - size, frame.box(mark)[1], `h${2 * size}l${-size} ${1.7 * size}z`, INK);
  }

  symbol(x, y, path, colour) {
    this.pen.fillStyle = colour;
    this.pen.fill(new Path2D(`M${x} ${y}${path}`));
  }

  line(from, to, colour, dashes = []) {
    Object.assign(this.pen, { strokeStyle: colour, lineWidth: 1 });
    this.pen.setLineDash(dashes);
    this.pen.stroke(new Path2D(`M${from.join(" ")}L${to.join(" ")}`));
    this.pen.setLineDash([]);
  }

  grid(ticks) {
    for (const { time, isDay } of ticks) {
      const x = Math.round(this.frame.x(time)) + 0.5;
      this.line([x, AXIS_HEIGHT], [x, this.frame.bottom], isDay ? "#b8c1cb" : "#e4e7eb");
    }
  }

  upright(time, text, colour) {
    const x = this.frame.x(time);
    this.line([x, AXIS_HEIGHT], [x, this.frame.bottom], colour, [5, 3]);
    this.tag(text, x + 2, AXIS_HEIGHT + 7, colour);
  }

  tag(text, x, y, colour) {
    const { pen } = this;
    Object.assign(pen, { font: "11px system-ui, sans-serif", textAlign: "left", fillStyle: "rgba(255,255,255,0.9)" });
    pen.fillRect(x, y - 7, pen.measureText(text).width + 4, 14);
    pen.fillStyle = colour;
    pen.fillText(text, x + 2, y);
  }

  // A span to zoom into, or a bar on its way with the rows that cannot take it dimmed.
  dragged({ span, ghost, allows }) {
    const { pen, frame } = this;
    if (span) {
      pen.fillStyle = "rgba(21,101,192,0.15)";
      pen.fillRect(frame.x(span[0]), 0, frame.x(span[1]) - frame.x(span[0]), frame.bottom);
      return;
    }
    const closed = frame.rows().filter((row) => !allows(row));
    this.strips(closed.map((row) => ({ row, start: frame.low, end: frame.high })), "rgba(255,255,255,0.75)", 0, 1);
    this.fillBar(ghost, allows(ghost.row) ? "rgba(21,101,192,0.55)" : "rgba(198,40,40,0.4)");
    this.tag(when(Math.max(0, ghost.start)), frame.x(ghost.start), Math.max(AXIS_HEIGHT + 7, frame.y(ghost.row) - 7), ACCENT);
  }

  margins(ticks) {
    const { pen, frame, content } = this;
    pen.fillStyle = "white";
    pen.fillRect(0, 0, frame.left, frame.height);
    Object.assign(pen, { font: "12px system-ui, sans-serif", textAlign: "right" });
    for (const row of frame.rows()) {
      pen.fillStyle = content.rows === "job" && isLate(content.schedule, row) ? ALERT : INK;
      pen.fillText(short((content.names ?? content.shop[content.rows])[row]), frame.left - 6, frame.y(row + 0.5));
    }
    pen.fillStyle = "white";
    pen.fillRect(0, 0, frame.width, AXIS_HEIGHT);
    Object.assign(pen, { font: "11px system-ui, sans-serif", textAlign: "left" });
    for (const { time, text, isDay } of ticks) {
      pen.fillStyle = isDay ? INK : "#52606d";
      if (frame.x(time) + pen.measureText(text).width < frame.width) pen.fillText(text, frame.x(time) + 2, AXIS_HEIGHT / 2);
    }
    this.line([frame.left, AXIS_HEIGHT - 0.5], [frame.width, AXIS_HEIGHT - 0.5], "#9aa5b1");
  }
}
