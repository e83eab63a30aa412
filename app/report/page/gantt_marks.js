// What a Gantt chart shows, as lists of marks. A mark has a row, a start and an end.
import { END, JOB, MACHINE, notesOf, OPERATION, PIECES, short, START, stepOf, turnsOf, when, WORKER } from "./common.js";

export const COLUMN = { machine: MACHINE, worker: WORKER, job: JOB };

// In a job's row, sublots that run side by side get a lane each, so that a split shows as one.
function lanes(sublots) {
  const counts = new Map();
  const keyOf = (sublot) => `${sublot[JOB]} ${sublot[OPERATION]}`;
  const own = sublots.map((sublot) => counts.set(keyOf(sublot), (counts.get(keyOf(sublot)) ?? 0) + 1).get(keyOf(sublot)) - 1);
  return sublots.map((sublot, k) => [own[k], counts.get(keyOf(sublot))]);
}

// A bar is a sublot, or in a worker's row one turn at it. `k` is the sublot's position.
function barsOf(schedule, rows) {
  const places = rows === "job" ? lanes(schedule.sublots) : [];
  const whole = (k) => {
    const sublot = schedule.sublots[k];
    // In a load, a sublot is a layer as high as the room that it takes.
    const isLayer = rows === "machine" && k in schedule.layers;
    const [top, height] = isLayer ? schedule.layers[k] : [0, 1];
    const [lane, count] = places[k] ?? [top / height, 1 / height];
    return { k, sublot, isLayer, lane, count, row: sublot[COLUMN[rows]], start: sublot[START], end: sublot[END], left: sublot[PIECES] };
  };
  if (rows !== "worker") return schedule.sublots.map((_, k) => whole(k));
  // With crews, a turn is in the row of each of its people, and what one tends at once has a lane each.
  const duty = ([row, k, start, end, left, lane, count]) => ({ ...whole(k), worker: row, row, start, end, left, lane, count });
  const turns = (_, k) => turnsOf(schedule, k).filter((turn) => turn.worker !== null).map((turn) => ({ ...whole(k), ...turn, row: turn.worker }));
  return schedule.duties?.map(duty) ?? schedule.sublots.flatMap(turns);
}

const partsOf = (bar, periods) =>
  periods
    .map(([begin, end]) => ({ ...bar, start: Math.max(begin, bar.start), end: Math.min(end, bar.end) }))
    .filter((part) => part.start < part.end);

// Where a bar runs alone, and where a colleague takes it over.
function handMarks(schedule, bars) {
  const [alone, handovers] = [[], []];
  for (const bar of bars.filter(({ k, sublot }) => schedule.turns[k] || sublot[WORKER] === null)) {
    turnsOf(schedule, bar.k).forEach((turn) => {
      const own = bar.worker === undefined || turn.start === bar.start;
      if (turn.worker === null) alone.push(...partsOf(bar, [[turn.start, turn.end]]));
      else if (own && turn.takesOver) handovers.push({ ...bar, start: turn.start, end: turn.start });
    });
  }
  return { alone, handovers };
}

// The wait after a step, and a line from the last needed order to the step that needs it.
function flowMarks(schedule, bars, rows) {
  const having = (mark) => (rows === "worker" ? [] : bars.filter((bar) => schedule.flow[bar.k]?.[mark]));
  return {
    waits: having("ready").map((bar) => ({ ...bar, start: bar.end, end: schedule.flow[bar.k].ready })),
    blocked: rows === "machine" ? having("blocked").map((bar) => ({ ...bar, start: bar.end, end: schedule.flow[bar.k].blocked[1] })) : [],
    needs: having("needed").map((bar) => {
      const [sender, arrives] = schedule.flow[bar.k].needed;
      return { ...bar, fromRow: schedule.sublots[sender][COLUMN[rows]], start: arrives, end: Math.max(arrives, bar.start) };
    }),
  };
}

export function marksOf({ shop, schedule, rows, job = -1, replay }) {
  const work = barsOf(schedule, rows);
  const loads = work.filter((bar) => bar.isLayer && schedule.ovenLoads[bar.k]).map((bar) => {
    const [full, positions] = schedule.ovenLoads[bar.k];
    return { ...bar, lane: 0, count: 1, load: { full, jobs: [...new Set(positions.map((k) => schedule.sublots[k][JOB]))] } };
  });
  const shown = job < 0 ? [...work.filter((bar) => !bar.isLayer), ...loads] : work.filter((bar) => bar.sublot[JOB] === job);
  const within = (periodsOf) => shown.flatMap((bar) => partsOf(bar, periodsOf(bar.k) ?? []));
  const named = COLUMN[rows] - MACHINE;
  const outages = (replay?.outages ?? []).filter((outage) => outage[named]);
  return {
    work,
    loads,
    off: shop.off[rows].map(([row, start, end]) => ({ row, start, end })),
    paused: within((k) => schedule.pauses[k]),
    setups: within((k) => schedule.flow[k]?.setups),
    starved: within((k) => schedule.flow[k]?.starved),
    ...flowMarks(schedule, job < 0 ? work : shown, rows),
    ...handMarks(schedule, shop.worker.length ? shown : []),
    planned: replay ? barsOf(replay.planned, rows) : [],
    outages: outages.map((o) => ({ row: shop[rows].indexOf(o[named]), start: o[2], end: o[3], cause: o[4] })),
    due: rows === "job" ? shop.due.flatMap((due, row) => (due === null ? [] : [{ row, start: due, end: due }])) : [],
  };
}

const LEGEND = {
  off: "grey: time off", paused: "pale: paused", setups: "slanted: setup", starved: "dotted: waiting for pieces",
  waits: "thin strip: wait after a step", needs: "dotted line: last order needed", handovers: "▼ changes hands",
  loads: "white: room left in a load", blocked: "orange bars: blocked",
  alone: "dark underline: runs alone", due: "◆ due", planned: "thin bars: the plan", outages: "hatched: outages",
};
export const legendOf = (marks) => Object.keys(LEGEND).filter((kind) => marks[kind].length).map((kind) => LEGEND[kind]);

// A sublot in a few lines. The first names it.
export function describe(shop, schedule, k) {
  const [s, turns] = [schedule.sublots[k], turnsOf(schedule, k)];
  const who = (turn) => (turn.worker === null ? "runs alone" : [turn.worker, ...turn.helpers].map((own) => short(shop.worker[own])).join(" with "));
  const told = (turn, n) => `${who(turn)}: ${when(turn.start)} to ${when(turn.end)}${n ? `, ${turn.left} left` : ""}`;
  const due = shop.due[s[JOB]];
  return [
    `${short(shop.job[s[JOB]])}, operation ${short(stepOf(s, shop))}`,
    `${s[PIECES]} piece${s[PIECES] === 1 ? "" : "s"} on ${short(shop.machine[s[MACHINE]])}`,
    ...(shop.worker.length ? turns.slice(0, 12).map(told) : [`${when(s[START])} to ${when(s[END])}`]),
    ...(turns.length > 12 ? [`and ${turns.length - 12} more turns, until ${when(s[END])}`] : []),
    ...notesOf(schedule, k).map((note) => (note.length > 120 ? `${note.slice(0, 119)}…` : note)),
    ...(schedule.flow[k]?.ready ? [`Ready ${when(schedule.flow[k].ready)}`] : []),
    ...(due === null ? [] : [`Due ${when(due)}: ${schedule.status[s[JOB]]}`]),
  ];
}
