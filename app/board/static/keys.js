// The chart by keyboard.
import { showErrors, waiting } from "./client.js";
import { allowsRow, choose, chosen, edit, gantt, moveOf, setLanding, togglePin } from "./editing.js";

const barsIn = (row) => gantt.marks.work.filter((bar) => bar.row === row).sort((a, b) => a.start - b.start);

function neighbourOf(bar, step) {
  const row = barsIn(bar.row);
  return row[row.indexOf(bar) + step];
}

function nearestIn(bar, step) {
  const distance = (other) => [(other.row - bar.row) * step, Math.abs(other.start + other.end - bar.start - bar.end)];
  const beyond = gantt.marks.work.filter((other) => distance(other)[0] > 0);
  return beyond.sort((a, b) => distance(a)[0] - distance(b)[0] || distance(a)[1] - distance(b)[1])[0];
}

function moveBar(bar, row, time) {
  const move = moveOf(bar, row, time, chosen.name);
  if (typeof move === "string") showErrors([move]);
  else if (move) edit(move, false);
}

function onArrow(across, down, moves) {
  const bar = gantt.marks.work.find((own) => own.k === chosen.k);
  const next = !bar ? gantt.marks.work[0] : across ? neighbourOf(bar, across) : nearestIn(bar, down);
  if (!moves || !bar) {
    if (!next) return;
    if (gantt.resourceAt(next.row) === null) gantt.toggle(gantt.layout.rows[next.row].group);
    choose(next.k);
    gantt.reveal(gantt.marks.work.find((own) => own.k === next.k && own.start === next.start));
  } else if (across) {
    // Just short of the neighbour's middle goes before it, and its end goes behind it.
    if (next) moveBar(bar, bar.row, across < 0 ? next.start + 0.49 * (next.end - next.start) : next.end);
  } else {
    const rows = [...gantt.names.keys()].filter((row) => (row - bar.row) * down > 0 && allowsRow(row));
    if (rows.length) moveBar(bar, rows.at(down > 0 ? 0 : -1), bar.start);
    else showErrors([`No row ${down > 0 ? "below" : "above"} can take it.`]);
  }
}

function letGo() {
  if (gantt.drag) gantt.cancelDrag();
  else choose(null);
  setLanding(null);
}

// A key that is pressed before the last edit is answered would mean a place that is gone.
export function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || waiting) return;
  const arrow = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
  const action = {
    s: () => edit({ kind: "split" }), m: () => edit({ kind: "merge" }), p: () => chosen.k === null || togglePin(),
    "+": () => gantt.zoom(0.5), "-": () => gantt.zoom(2), escape: letGo,
  }[event.key.toLowerCase()];
  if (arrow) onArrow(arrow[0], arrow[1], event.shiftKey);
  else if (action) action();
  else return;
  event.preventDefault();
}
