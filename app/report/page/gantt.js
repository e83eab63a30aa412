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

const OFF = Object.fromEntries(
  ["machine", "worker"].map((kind) => [kind, data[kind].map((_, row) => data.off[kind].filter((off) => off[0] === row))]),
);
const pauses = (sublot) =>
  [...OFF.machine[sublot[MACHINE]], ...OFF.worker[sublot[WORKER]]]
    .map(([, begin, end]) => [Math.max(begin, sublot[START]), Math.min(end, sublot[END])])
    .filter(([begin, end]) => begin < end);

function drawGantt(view) {
  const { sublots, path } = data.schedules[view.schedule];
  const [names, column, replay] = [data[view.rows], COLUMN[view.rows], data.replay];
  const span = (sublot) => [sublot[column], sublot[START], sublot[END]];
  const critical = new Set(view.critical && view.job < 0 ? path.map((link) => link[0]) : []);
  const thick = replay ? 0.66 : 0.84;
  const places = view.rows === "job" ? lanes(sublots) : sublots.map(() => [0, 1]);
  const shown = (sublot) => view.job < 0 || sublot[JOB] === view.job;
  const faint = sublots.length > 1500 ? 0 : 0.5;
  const work = boxes(sublots.map(span), {
    width: places.map(([, count]) => thick / count),
    offset: places.map(([lane, count]) => -0.42 + (thick * lane) / count),
    customdata: sublots.map((sublot) => sublot[JOB]),
    marker: {
      color: sublots.map((sublot) => (shown(sublot) ? data.colours[sublot[JOB]] : "#eef0f2")),
      line: {
        color: sublots.map((sublot) => (shown(sublot) ? INK : "#cbd2d9")),
        width: sublots.map((sublot, k) => (critical.has(k) || sublot[JOB] === view.job ? 1.5 + 2 * faint : faint)),
      },
    },
    text: sublots.map((sublot) => {
      if (!shown(sublot) || (!faint && view.job < 0)) return "";
      const byStep = view.job >= 0 || view.rows === "job";
      return `${byStep ? `op ${sublot[OPERATION]}` : plain(short(data.job[sublot[JOB]]))}${replay ? " · " : "<br>"}${sublot[PIECES]}`;
    }),
    textposition: "inside",
    insidetextanchor: "middle",
    textangle: 0,
    textfont: { color: INK, size: 10 },
    hoverinfo: "text",
    hovertext: sublots.map(
      (s, k) =>
        `<b>${plain(short(data.job[s[JOB]]))}</b>, operation ${plain(short(stepOf(s)))}<br>${s[PIECES]} pieces on ` +
        `${plain(short(data.machine[s[MACHINE]]))} by ${plain(short(data.worker[s[WORKER]]))}<br>` +
        `${when(s[START])} to ${when(s[END])}${critical.has(k) ? "<br>on the critical path" : ""}`,
    ),
  });
  const traces = [work, boxes(data.off[view.rows], { width: 1, marker: { color: "rgba(210,215,222,0.6)" } })];
  const paused = view.rows === "worker" || !faint ? [] : sublots.flatMap((sublot, k) => pauses(sublot).map((p) => [k, ...p]));
  traces.push(
    boxes(paused.map(([k, begin, end]) => [sublots[k][column], begin, end]), {
      width: paused.map(([k]) => work.width[k]), offset: paused.map(([k]) => work.offset[k]), marker: { color: "rgba(255,255,255,0.6)" },
    }),
  );
  if (paused.length) {
    // Labels and outlines go on top, where the pauses do not pale them.
    traces.push({ ...work, marker: { ...work.marker, color: "rgba(0,0,0,0)" }, hoverinfo: "skip" });
    work.textposition = "none";
  }
  if (replay) {
    const marker = { color: "#616e7c", line: { color: "white", width: faint } };
    traces.push(boxes(replay.planned.map(span), { width: 0.14, offset: 0.3, marker }));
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
  const horizon = [...sublots, ...(replay?.planned ?? [])].reduce((most, s) => Math.max(most, s[END]), 0) || 1;
  const layout = {
    barmode: "overlay",
    uniformtext: { mode: "hide", minsize: 9 },
    uirevision: view.schedule + 1,
    xaxis: { ...timeAxis(), range: [stamp(0), stamp(horizon * 1.005)], minallowed: stamp(0) },
    yaxis: { ...namedRows(names), fixedrange: true },
    shapes: data.frozenUntil ? [upright(data.frozenUntil, "replanned")] : [],
  };
  const notes = [
    "numbers are pieces; drag to zoom; click a job to follow it",
    critical.size && "heavy outline: critical path",
    data.off[view.rows].length && "grey: time off",
    paused.length && "pale: paused",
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
  const [low, high] = byId("gantt").layout.xaxis.range.map((edge) =>
    data.dates ? (Date.parse(`${edge.replace(" ", "T")}${edge.length > 10 ? "Z" : ""}`) - data.dates.zero) / data.dates.unit : edge,
  );
  const begin = Math.max(0, (low + high) / 2 + (high - low) * (pan - zoom / 2));
  Plotly.relayout("gantt", { "xaxis.range": [stamp(begin), stamp(begin + (high - low) * zoom)] });
}
