// The Gantt chart.
"use strict";

const COLUMN = { machine: MACHINE, worker: WORKER, job: JOB };

function boxes(rows, more) {
  return {
    type: "bar",
    orientation: "h",
    y: rows.map((box) => box[0]),
    base: rows.map((box) => stamp(box[1])),
    x: rows.map((box) => onAxis(box[2]) - onAxis(box[1])),
    hoverinfo: "skip",
    ...more,
  };
}

// In a job's row, sublots that run side by side get a lane each, so that a split shows as one.
function lanes(sublots) {
  const groups = new Map();
  for (const sublot of sublots) {
    const key = `${sublot[JOB]} ${sublot[OPERATION]}`;
    groups.set(key, [...(groups.get(key) ?? []), sublot]);
  }
  return sublots.map((sublot) => {
    const group = groups.get(`${sublot[JOB]} ${sublot[OPERATION]}`);
    return [group.indexOf(sublot), group.length];
  });
}

// A bar is a sublot, or in a worker's row one turn at it. `k` is the sublot's position.
function barsOf(schedule, rows) {
  const places = rows === "job" ? lanes(schedule.sublots) : [];
  return schedule.sublots.flatMap((sublot, k) => {
    const [lane, count] = places[k] ?? [0, 1];
    const whole = { k, sublot, lane, count, row: sublot[COLUMN[rows]], start: sublot[START], end: sublot[END], left: sublot[PIECES] };
    if (rows !== "worker") return [whole];
    return turnsOf(schedule, k).filter((turn) => turn.worker !== null).map((turn) => ({ ...whole, ...turn, row: turn.worker }));
  });
}

const span = (bar) => [bar.row, bar.start, bar.end];
const partsOf = (bar, periods) =>
  periods
    .map(([begin, end]) => ({ ...bar, start: Math.max(begin, bar.start), end: Math.min(end, bar.end) }))
    .filter((part) => part.start < part.end);

function hoverOf(schedule, k) {
  const [s, turns] = [schedule.sublots[k], turnsOf(schedule, k)];
  const who = (turn) => (turn.worker === null ? "runs alone" : plain(short(data.worker[turn.worker])));
  const told = (turn, n) => `${who(turn)}: ${when(turn.start)} to ${when(turn.end)}${n ? `, ${turn.left} left` : ""}`;
  return [
    `<b>${plain(short(data.job[s[JOB]]))}</b>, operation ${plain(short(stepOf(s)))}`,
    `${s[PIECES]} pieces on ${plain(short(data.machine[s[MACHINE]]))}`,
    ...(data.worker.length ? turns.slice(0, 12).map(told) : [`${when(s[START])} to ${when(s[END])}`]),
    ...(turns.length > 12 ? [`and ${turns.length - 12} more turns, until ${when(s[END])}`] : []),
    ...notesOf(schedule, k).map((note) => plain(note.length > 120 ? `${note.slice(0, 119)}…` : note)),
  ].join("<br>");
}

// Where a bar runs alone, and where a colleague takes it over.
function hands(schedule, drawn) {
  const [alone, handovers] = [[], []];
  for (const bar of data.worker.length ? drawn : []) {
    turnsOf(schedule, bar.k).forEach((turn, n, turns) => {
      const own = bar.worker === undefined || turn.start === bar.start;
      if (turn.worker === null) alone.push(...partsOf(bar, [[turn.start, turn.end]]));
      else if (own && n && turn.worker !== turns[n - 1].worker) handovers.push({ ...bar, start: turn.start });
    });
  }
  return { alone, handovers };
}

// Setups and waiting for pieces lie within a bar. `size` gives the width and offset of such parts.
function withinBars(schedule, drawn, size) {
  const patterns = {
    setups: { shape: "/", fgcolor: INK, bgcolor: "rgba(0,0,0,0.1)", size: 5, solidity: 0.25 },
    starved: { shape: ".", fgcolor: "#e0a030", bgcolor: "#fff3c4", size: 5, solidity: 0.15 },
  };
  return Object.entries(patterns).flatMap(([name, pattern]) => {
    const parts = drawn.flatMap((bar) => partsOf(bar, schedule.flow[bar.k]?.[name] ?? []));
    return parts.length ? [boxes(parts.map(span), { name, ...size(parts), marker: { pattern } })] : [];
  });
}

// The wait after a step, and a line from the last needed order to the step that needs it.
function betweenBars(schedule, drawn, column) {
  const having = (mark) => drawn.filter((bar) => schedule.flow[bar.k]?.[mark]);
  const waits = having("ready").map((bar) => ({ ...bar, start: bar.end, end: schedule.flow[bar.k].ready }));
  const points = having("needed").flatMap((bar) => {
    const [sender, arrives] = schedule.flow[bar.k].needed;
    return [[stamp(arrives), schedule.sublots[sender][column] - 0.42], [stamp(Math.max(arrives, bar.start)), bar.row - 0.42], [null, null]];
  });
  return [
    waits.length && boxes(waits.map(span), {
      name: "waits", width: 0.2, offset: -0.48, hoverinfo: "text",
      hovertext: waits.map((bar) => `${hoverOf(schedule, bar.k)}<br>Ready ${when(bar.end)}`),
      marker: { color: waits.map((bar) => data.colours[bar.sublot[JOB]]), line: { color: INK, width: 0.5 } },
    }),
    points.length && {
      name: "needs", type: "scatter", mode: "lines+markers", hoverinfo: "skip",
      x: points.map((point) => point[0]), y: points.map((point) => point[1]),
      line: { color: INK, width: 1, dash: "dot" }, marker: { size: 6, color: INK },
    },
  ].filter(Boolean);
}

function drawGantt(view) {
  const schedule = data.schedules[view.schedule];
  const [names, column, replay] = [data[view.rows], COLUMN[view.rows], data.replay];
  const drawn = barsOf(schedule, view.rows);
  const critical = new Set(view.critical && view.job < 0 ? schedule.path.map((link) => link[0]) : []);
  const thick = replay ? 0.66 : 0.84;
  const width = (bar) => thick / bar.count;
  const top = (bar) => -0.42 + bar.lane * width(bar);
  const jobOf = (bar) => bar.sublot[JOB];
  const shown = (bar) => view.job < 0 || jobOf(bar) === view.job;
  const faint = schedule.sublots.length > 1500 ? 0 : 0.5;
  const work = boxes(drawn.map(span), {
    width: drawn.map(width),
    offset: drawn.map(top),
    customdata: drawn.map(jobOf),
    marker: {
      color: drawn.map((bar) => (shown(bar) ? data.colours[jobOf(bar)] : "#eef0f2")),
      line: {
        color: drawn.map((bar) => (shown(bar) ? INK : "#cbd2d9")),
        width: drawn.map((bar) => (critical.has(bar.k) || jobOf(bar) === view.job ? 1.5 + 2 * faint : faint)),
      },
    },
    text: drawn.map((bar) => {
      if (!shown(bar) || (!faint && view.job < 0)) return "";
      const byStep = view.job >= 0 || view.rows === "job";
      return `${byStep ? `op ${bar.sublot[OPERATION]}` : plain(short(data.job[jobOf(bar)]))}${replay ? " · " : "<br>"}${bar.left}`;
    }),
    textposition: "inside",
    insidetextanchor: "middle",
    textangle: 0,
    textfont: { color: INK, size: 10 },
    hoverinfo: "text",
    hovertext: drawn.map(({ k }) => hoverOf(schedule, k) + (critical.has(k) ? "<br>on the critical path" : "")),
  });
  const traces = [work, boxes(data.off[view.rows], { width: 1, marker: { color: "rgba(210,215,222,0.6)" } })];
  const paused = faint ? drawn.flatMap((bar) => partsOf(bar, schedule.pauses[bar.k] ?? [])) : [];
  traces.push(boxes(paused.map(span), { width: paused.map(width), offset: paused.map(top), marker: { color: "rgba(255,255,255,0.6)" } }));
  const within = withinBars(schedule, faint ? drawn.filter(shown) : [], (parts) => ({ width: parts.map(width), offset: parts.map(top) }));
  traces.push(...within);
  if (paused.length || within.length) {
    // Labels and outlines go on top, where the pauses do not pale them.
    traces.push({ ...work, marker: { ...work.marker, color: "rgba(0,0,0,0)" }, hoverinfo: "skip" });
    work.textposition = "none";
  }
  if (view.rows !== "worker") traces.push(...betweenBars(schedule, drawn.filter(shown), column));
  const { alone, handovers } = hands(schedule, drawn.filter(shown));
  traces.push(
    boxes(alone.map(span), { name: "alone", width: 0.12, offset: alone.map((bar) => top(bar) + width(bar) - 0.12), marker: { color: INK } }),
    {
      name: "handovers", type: "scatter", mode: "markers", hoverinfo: "skip",
      x: handovers.map((bar) => stamp(bar.start)), y: handovers.map((bar) => bar.row + top(bar) + 0.05),
      marker: { symbol: "triangle-down", size: handovers.length > 150 ? 6 : 10, color: INK, line: { color: "white", width: 0.5 } },
    },
  );
  if (replay) {
    const marker = { color: "#616e7c", line: { color: "white", width: faint } };
    traces.push(boxes(barsOf(replay.planned, view.rows).map(span), { width: 0.14, offset: 0.3, marker }));
    const here = replay.outages.filter((outage) => outage[column - MACHINE]);
    const pattern = { shape: "x", fgcolor: ALERT, bgcolor: "rgba(198,40,40,0.15)", size: 6 };
    traces.push(
      boxes(here.map((o) => [names.indexOf(o[column - MACHINE]), o[2], o[3]]), {
        width: 1, marker: { pattern }, hoverinfo: "text",
        hovertext: here.map((o) => `${plain(o[4])}<br>${when(o[2])} to ${when(o[3])}`),
      }),
    );
  }
  const dated = data.due.flatMap((due, job) => (due === null || view.rows !== "job" ? [] : [[due, job]]));
  traces.push({
    type: "scatter", mode: "markers", x: dated.map((d) => stamp(d[0])), y: dated.map((d) => d[1]),
    marker: { symbol: "diamond", size: 10, color: ALERT }, hoverinfo: "text", hovertext: dated.map((d) => `due ${when(d[0])}`),
  });
  const horizon = (replay ? data.horizon : schedule.ends.reduce((most, end) => Math.max(most, end))) || 1;
  const layout = {
    barmode: "overlay",
    uniformtext: { mode: "hide", minsize: 9 },
    uirevision: view.schedule + 1,
    xaxis: { ...timeAxis(), range: [stamp(0), stamp(horizon * 1.005)], minallowed: stamp(0) },
    yaxis: { ...namedRows(names), fixedrange: true },
    shapes: data.frozenUntil ? [upright(data.frozenUntil, "replanned")] : [],
  };
  const has = (name) => traces.some((trace) => trace.name === name);
  const notes = [
    "numbers are pieces; drag to zoom; click a job to follow it",
    critical.size && "heavy outline: critical path",
    data.off[view.rows].length && "grey: time off",
    paused.length && "pale: paused",
    has("setups") && "slanted: setup",
    has("starved") && "dotted: waiting for pieces",
    has("waits") && "thin strip: wait after a step",
    has("needs") && "dotted line: last order needed",
    handovers.length && "▼ changes hands",
    alone.length && "dark underline: runs alone",
    dated.length && "◆ due",
    replay && `run ${replay.shown}; thin bars: the plan; hatched: outages`,
  ];
  byId("gantt-note").textContent = notes.filter(Boolean).join(" · ");
  return chart("gantt", traces, layout, Math.min(3200, 90 + names.length * (names.length > 40 ? 14 : 34)));
}

function upright(time, text) {
  const label = { text, textposition: "end", textangle: 0, xanchor: "left", yanchor: "top", font: { size: 11 } };
  return { type: "line", x0: stamp(time), x1: stamp(time), yref: "paper", y0: 0, y1: 1, line: { color: INK, dash: "dash", width: 1.5 }, label };
}

function moveGantt(zoom, pan) {
  const place = (edge) => (data.dates ? Date.parse(`${edge.replace(" ", "T")}${edge.length > 10 ? "Z" : ""}`) : edge);
  const [low, high] = byId("gantt").layout.xaxis.range.map((edge) => (place(edge) - AXIS.zero) / AXIS.unit);
  const begin = Math.max(0, (low + high) / 2 + (high - low) * (pan - zoom / 2));
  Plotly.relayout("gantt", { "xaxis.range": [stamp(begin), stamp(begin + (high - low) * zoom)] });
}
