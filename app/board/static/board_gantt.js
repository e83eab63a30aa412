// The report's chart, with rows that fold, the place where a bar will land, and an order's waits.
import { ALERT, END, JOB, OPERATION } from "../../report/page/common.js";
import { Gantt } from "../../report/page/gantt.js";
import { AXIS_HEIGHT } from "../../report/page/gantt_paint.js";

const MOST_UNGROUPED = 26; // rows
const [LANDING, AHEAD] = ["#1b6e2d", "#ffd27f"];

// A row on show is a `resource`, or the heading of a `group`. `places` has each resource's row, lane and number of lanes.
function layoutOf(names, groups, opened) {
  const layout = { names: [], rows: [], places: [], hasGroups: names.length > MOST_UNGROUPED && groups.length > 1 && groups.length < names.length };
  const add = (name, row) => (layout.rows.push(row), layout.names.push(name) - 1);
  for (const [group, members] of layout.hasGroups ? groups : names.map((name, resource) => [name, [resource]])) {
    const isOpen = members.length === 1 || opened.has(group);
    const heading = members.length > 1 && add(`${group} (${members.length}) ${isOpen ? "▾" : "▸"}`, { group });
    members.forEach((resource, lane) => (layout.places[resource] = isOpen ? [add(names[resource], { resource }), 0, 1] : [heading, lane, members.length]));
  }
  return layout;
}

// `handlers` may also have fold(), and over(bar, row, time), while a bar is dragged.
export class BoardGantt extends Gantt {
  opened = { machine: new Set(), worker: new Set(), job: new Set() };
  layout = null;
  landing = null; // a row, a start and an end, and a text
  why = null; // the waits of the order that is followed, and the sublots ahead of it

  show(content) {
    const layout = layoutOf(content.shop[content.rows], content.shop.groups[content.rows], this.opened[content.rows]);
    if (JSON.stringify(layout) !== JSON.stringify(this.layout)) this.layout = layout;
    const { horizon } = this.drag ? this.content : content; // the axis holds still under the pointer
    super.show({ ...content, horizon, names: this.layout.names, nowIs: "fixed until here" });
  }

  marksFor(content) {
    const marks = super.marksFor(content);
    if (!this.layout.hasGroups) return marks;
    const { places } = this.layout;
    const placed = (mark) => {
      const [row, lane, count] = places[mark.row];
      const own = { ...mark, row, fromRow: places[mark.fromRow]?.[0] };
      return count > 1 ? Object.assign(own, { lane, count }) : own;
    };
    // A folded row has room for its bars alone, and for the time off of its first member.
    const isKept = (kind, { row }) => places[row][2] === 1 || ["work", "paused"].includes(kind) || (kind === "off" && !places[row][1]);
    for (const [kind, own] of Object.entries(marks)) marks[kind] = own.filter((mark) => isKept(kind, mark)).map(placed);
    return marks;
  }

  resourceAt = (row) => this.layout.rows[row]?.resource ?? null;

  // Without a group, all are opened, or if any is open, all are folded.
  toggle(group) {
    const { rows, shop } = this.content;
    const opened = this.opened[rows];
    if (group !== undefined) opened.delete(group) || opened.add(group);
    else this.opened[rows] = new Set(opened.size ? [] : shop.groups[rows].map(([name]) => name));
    this.show(this.content);
    this.handlers.fold?.();
  }

  onDown(event) {
    const [, y] = this.pointOf(event);
    const group = this.frame && y > AXIS_HEIGHT ? this.layout.rows[this.frame.rowAt(y)]?.group : undefined;
    if (group === undefined || event.button !== 0) super.onDown(event);
    else this.toggle(group);
  }

  onMove(event) {
    super.onMove(event);
    const ghost = this.drag?.shown?.ghost;
    if (ghost) this.handlers.over?.(this.drag.bar, ghost.row, ghost.start);
  }

  paint() {
    super.paint();
    if (!this.frame || !this.element.clientWidth) return;
    const { painter, frame } = this;
    painter.pen.save();
    painter.pen.clip(new Path2D(`M${frame.left} ${AXIS_HEIGHT}H${frame.width}V${frame.height}H${frame.left}z`));
    if (this.why) this.paintWhy(this.why);
    if (this.landing) this.paintLanding(this.landing);
    painter.pen.restore();
  }

  paintWhy({ waits, ahead }) {
    const { painter, frame, content, marks } = this;
    painter.content = { ...content, job: -1 }; // so that they are named
    for (const bar of marks.work.filter((own) => ahead.includes(own.k) && frame.sees(own))) {
      painter.fillBar(bar, AHEAD);
      painter.outline(bar, true);
      painter.label(bar);
    }
    for (const [operation, periods] of waits) {
      const own = marks.work.filter(({ sublot }) => sublot[JOB] === content.job && sublot[OPERATION] === operation);
      const last = own.reduce((latest, bar) => (bar.sublot[END] > latest.sublot[END] ? bar : latest), own[0]);
      if (last) painter.strips(periods.map(([start, end]) => ({ row: last.row, start, end })), ALERT, 0.86, 0.14);
    }
  }

  paintLanding({ row, start, end, text, isRefused }) {
    const { painter, frame } = this;
    const box = frame.box({ row, start, end, lane: 0, count: 1 });
    Object.assign(painter.pen, { strokeStyle: LANDING, fillStyle: "rgba(27,110,45,0.35)", lineWidth: 2 });
    if (!isRefused) for (const draw of ["fillRect", "strokeRect"]) painter.pen[draw](...box);
    const x = Math.max(frame.left, Math.min(frame.x(start), frame.width - 5.6 * text.length));
    painter.tag(text, x, Math.min(frame.height - 7, frame.y(row + 1) + 7), isRefused ? ALERT : LANDING);
  }
}
