// The Gantt chart of the report and of the board: its size, its zoom, and the pointer.
import { element, short, when } from "./common.js";
import { describe, marksOf } from "./gantt_marks.js";
import { AXIS_HEIGHT, GanttPainter } from "./gantt_paint.js";

const [LEAST_ROW, MOST_ROW] = [18, 46]; // pixels
const DRAG_AFTER = 4;

// Where times and rows lie on the canvas. Only the rows that are scrolled into view are on it.
class GanttFrame {
  width; height; left; scrolled; rowHeight; // pixels
  low; high; // times
  count; scale; thick;

  constructor(fields) {
    Object.assign(this, fields);
    this.bottom = Math.min(this.height, this.y(this.count));
  }

  x = (time) => this.left + ((time - this.low) / (this.high - this.low)) * (this.width - this.left);
  y = (row) => AXIS_HEIGHT + row * this.rowHeight - this.scrolled;
  timeAt = (x) => this.low + ((x - this.left) / (this.width - this.left)) * (this.high - this.low);
  rowAt = (y) => Math.floor((y + this.scrolled - AXIS_HEIGHT) / this.rowHeight);

  rows() {
    const [first, last] = [Math.max(0, this.rowAt(AXIS_HEIGHT)), Math.min(this.count - 1, this.rowAt(this.height))];
    return Array.from({ length: last - first + 1 }, (_, n) => first + n);
  }

  sees({ row, start, end }) {
    return end >= this.low && start <= this.high && this.y(row + 1) > AXIS_HEIGHT && this.y(row) < this.height;
  }

  // `top` and `height` are shares of the row.
  strip({ row, start, end }, top, height) {
    const [from, to] = [Math.max(this.left - 5, this.x(start)), Math.min(this.width + 5, this.x(end))];
    return [from, this.y(row + top), Math.max(1, to - from), height * this.rowHeight];
  }

  box(bar) {
    return this.strip(bar, 0.08 + (bar.lane * this.thick) / bar.count, this.thick / bar.count);
  }
}

// `handlers` may have click(bar), range(low, high), and for dragging bars: grab(bar), allows(row), drop(bar, row, time).
export class Gantt {
  range = null;
  drag = null;

  constructor(element, handlers = {}) {
    this.element = element;
    this.handlers = handlers;
    const child = (tag, className) => Object.assign(document.createElement(tag), { className });
    this.canvas = child("canvas", "");
    this.spacer = child("div", "");
    this.tip = child("div", "gantt-tip");
    this.tip.hidden = true;
    element.classList.add("gantt");
    element.append(this.canvas, this.spacer);
    document.body.append(this.tip);
    this.painter = new GanttPainter(this.canvas);
    new ResizeObserver(() => this.paint()).observe(element);
    element.addEventListener("scroll", () => this.paint());
    const events = {
      pointerdown: this.onDown, pointermove: this.onMove, pointerup: this.onUp, pointercancel: this.cancelDrag,
      pointerleave: () => (this.tip.hidden = true), dblclick: () => this.setRange(null), wheel: this.onWheel,
    };
    for (const [name, handler] of Object.entries(events)) this.canvas.addEventListener(name, handler.bind(this), { passive: false });
  }

  // `content` has the shop, the schedule, the kind of rows and the horizon, and what to stress.
  show(content) {
    const sameMarks = this.content && ["schedule", "rows", "job", "names"].every((key) => this.content[key] === content[key]);
    this.content = content;
    this.names = content.names ?? content.shop[content.rows];
    if (!sameMarks) this.marks = this.marksFor(content);
    this.painter.pen.font = "12px system-ui, sans-serif";
    this.left = this.names.reduce((most, name) => Math.max(most, this.painter.pen.measureText(short(name)).width), 0) + 14;
    this.paint();
  }

  marksFor(content) {
    return marksOf(content);
  }

  paint() {
    const { element, canvas, content } = this;
    if (!content || !element.clientWidth) return;
    const [width, height, count] = [element.clientWidth, element.clientHeight, this.names.length];
    const rowHeight = Math.min(MOST_ROW, Math.max(LEAST_ROW, (height - AXIS_HEIGHT - 1) / count));
    const scale = Math.max(devicePixelRatio, content.sharpness ?? 1);
    const [low, high] = this.range ?? [0, (content.horizon || 1) * 1.01];
    this.spacer.style.height = `${Math.max(0, AXIS_HEIGHT + count * rowHeight - height)}px`;
    if (canvas.width !== Math.round(width * scale) || canvas.height !== Math.round(height * scale)) {
      Object.assign(canvas, { width: Math.round(width * scale), height: Math.round(height * scale) });
      canvas.style.height = `${height}px`;
    }
    const [left, scrolled, thick] = [this.left, element.scrollTop, content.replay ? 0.68 : 0.84];
    this.frame = new GanttFrame({ width, height, count, rowHeight, scale, low, high, left, scrolled, thick });
    this.painter.paint(this.frame, content, this.marks, this.drag?.shown);
  }

  setRange(range, tell = true) {
    this.range = range;
    this.paint();
    if (tell) this.handlers.range?.(range);
  }

  // By a factor around a time, and then along by a share of the width.
  zoom(factor, pan = 0, around = (this.frame.low + this.frame.high) / 2) {
    const { low, high } = this.frame;
    const span = Math.min(Math.max((high - low) * factor, this.content.horizon * 1e-7), this.content.horizon * 50 || 1);
    const begin = Math.max(0, around - ((around - low) / (high - low)) * span + pan * (high - low));
    this.setRange([begin, begin + span]);
  }

  // Scroll and pan, if a bar is out of sight.
  reveal(bar) {
    const { low, high, rowHeight, height } = this.frame;
    const top = bar.row * rowHeight;
    this.element.scrollTop = Math.min(top, Math.max(this.element.scrollTop, top + rowHeight + AXIS_HEIGHT - height));
    if (bar.end < low || bar.start > high) this.zoom(1, (bar.start - low) / (high - low) - 0.3);
    else this.paint();
  }

  // The nearest, within a few pixels, so that a thin bar can be caught too.
  barAt(x, y) {
    const { frame } = this;
    const row = frame.rowAt(y);
    let [found, nearest] = [null, 3];
    for (const bar of x < frame.left || y < AXIS_HEIGHT ? [] : this.marks.work) {
      if (bar.row !== row) continue;
      const [left, top, width, height] = frame.box(bar);
      const distance = Math.max(left - x, x - left - width, top - y, y - top - height, 0);
      if (distance <= nearest) [found, nearest] = [bar, distance];
    }
    return found;
  }

  pointOf(event) {
    const { left, top } = this.canvas.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  onDown(event) {
    if (event.button !== 0 || !this.frame) return;
    const [x, y] = this.pointOf(event);
    this.drag = { x, y, bar: this.barAt(x, y), shown: null };
    this.canvas.setPointerCapture(event.pointerId);
    if (this.drag.bar) this.handlers.grab?.(this.drag.bar);
  }

  onMove(event) {
    const [x, y] = this.pointOf(event);
    const { drag, frame } = this;
    if (!drag) return frame && this.hover(event, x, y);
    if (!drag.shown && Math.hypot(x - drag.x, y - drag.y) < DRAG_AFTER) return;
    this.tip.hidden = true;
    const [from, to] = [frame.timeAt(drag.x), frame.timeAt(x)];
    if (drag.bar && this.handlers.drop) {
      // A drag that is meant to be upright keeps its time exactly.
      const by = Math.abs(x - drag.x) < DRAG_AFTER ? 0 : to - from;
      const row = Math.min(frame.count - 1, Math.max(0, frame.rowAt(y)));
      drag.shown = { ghost: { ...drag.bar, row, start: drag.bar.start + by, end: drag.bar.end + by }, allows: this.handlers.allows };
      if (y < AXIS_HEIGHT || y > frame.height - 4) this.element.scrollTop += y < AXIS_HEIGHT ? -frame.rowHeight : frame.rowHeight;
    } else {
      drag.shown = { span: [Math.max(0, Math.min(from, to)), Math.max(0, from, to)] };
    }
    this.paint();
  }

  onUp() {
    const { drag, frame } = this;
    if (!drag) return;
    this.cancelDrag();
    const { ghost, span } = drag.shown ?? {};
    if (ghost) this.handlers.drop(drag.bar, ghost.row, ghost.start);
    else if (!span) this.handlers.click?.(drag.bar);
    else if (frame.x(span[1]) - frame.x(span[0]) > 2 * DRAG_AFTER) this.setRange(span);
  }

  cancelDrag() {
    const wasShown = this.drag?.shown;
    this.drag = null;
    if (wasShown) this.paint();
  }

  onWheel(event) {
    const across = event.shiftKey ? event.deltaY || event.deltaX : event.deltaX;
    if (event.ctrlKey) this.zoom(Math.exp(event.deltaY / 300), 0, this.frame.timeAt(this.pointOf(event)[0]));
    else if (event.shiftKey || Math.abs(across) > Math.abs(event.deltaY)) this.zoom(1, across / 800);
    else return;
    event.preventDefault();
  }

  hover(event, x, y) {
    const { tip, frame, content } = this;
    const [bar, time] = [this.barAt(x, y), frame.timeAt(x)];
    const here = (mark) => mark.row === frame.rowAt(y) && mark.start <= time && time <= mark.end;
    const outage = this.marks.outages.find(here);
    const k = (bar ?? this.marks.waits.find(here))?.k;
    const lines = [
      ...(k === undefined ? [] : describe(content.shop, content.schedule, k)),
      ...(content.critical?.has(k) ? ["On the critical path"] : []),
      ...(outage ? [`${outage.cause}: ${when(outage.start)} to ${when(outage.end)}`] : []),
    ];
    this.canvas.style.cursor = bar ? (this.handlers.drop ? "grab" : "pointer") : "";
    tip.hidden = !lines.length;
    tip.replaceChildren(...lines.map((line) => element("div", line)));
    const above = event.clientY + 24 + tip.offsetHeight > innerHeight;
    tip.style.left = `${Math.max(0, Math.min(event.clientX + 12, innerWidth - tip.offsetWidth - 20))}px`;
    tip.style.top = `${event.clientY + (above ? -12 - tip.offsetHeight : 20)}px`;
  }
}
