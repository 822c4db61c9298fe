"use strict";
// The replay's timeline. Each zoom redraws from the packed data at the resolution of the screen.

const COLOURS = {
  axes: ["#0072b2", "#39424e", "#56b4e9"],
  phases: ["#eef1f5", "#a9cfe8", "#0b5a8f"],
  labelled: "#e69f00",
  detected: "#c2408c",
  cue: "#009e73",
  score: "#1c2430",
  muted: "#5c6776",
  blank: "#dfe3e9",
};
const SHORTEST_VIEW_S = 0.5;
const plot = document.getElementById("timeline");
// On a phone each row's title stands above it, and the legend takes several lines.
const narrow = () => plot.clientWidth < 640;
const margins = () => (narrow() ? { l: 6, r: 36, t: 96, b: 42 } : { l: 128, r: 48, t: 50, b: 42 });
const innerWidthPx = () => plot.clientWidth - margins().l - margins().r;

function faded(colour, opacity) {
  return colour + Math.round(255 * opacity).toString(16).padStart(2, "0");
}

function boxes(spans, colour, more = {}) {
  return {
    x: spans.flatMap(([start, end]) => [start, start, end, end, start, null]),
    y: spans.flatMap(() => [0, 1, 1, 0, 0, null]),
    mode: "none", fill: "toself", fillcolor: colour, hoverinfo: "skip", ...more,
  };
}

/** Spans as boxes or, where they crowd, as bars whose height is the share of time covered. */
function lane(edges, colour, view) {
  if (!crowded(edges, view)) return boxes(spansInView(edges, view), colour);
  const count = Math.round(view.count / 6);
  const column = (view.end - view.start) / count;
  return {
    x0: view.start + column / 2, dx: column, fill: "tozeroy", fillcolor: colour,
    mode: "lines", line: { shape: "hvh", width: 0, color: colour },
    y: coverage(edges, { ...view, count, column }), hovertemplate: "%{y:.0%} of the time<extra></extra>",
  };
}

/** A line where every point is a sample, and otherwise a band between the extremes. */
function curve(points, colour, name, unit, more = {}) {
  const line = { color: colour, width: 1.1 };
  if (points.exact) {
    const hovertemplate = `${name} %{y:.2f} ${unit}<extra></extra>`;
    return { x: points.x, y: points.low, mode: "lines", line, hovertemplate, ...more };
  }
  return {
    x: [...points.x, ...points.x.slice().reverse()],
    y: [...points.high, ...points.low.slice().reverse()],
    mode: "lines", line: { ...line, width: 0.7 }, hoverinfo: "skip",
    fill: "toself", fillcolor: faded(colour, 0.55),
  };
}

function signalRow(data, triple, view) {
  const traces = triple.axes.map((axis, k) =>
    curve(envelope(data.times, axis, view), COLOURS.axes[k], "xyz"[k], triple.unit));
  return { title: `${triple.name}<br>${triple.unit}`, weight: 5, traces };
}

function scoreRow({ score }, view) {
  const dots = score.perStep ? { mode: "lines+markers", marker: { size: 4 } } : {};
  const threshold = {
    x: [view.start, view.end], y: [score.threshold, score.threshold], hoverinfo: "skip",
    mode: "lines", line: { color: COLOURS.detected, width: 1.3, dash: "dash" },
  };
  const line = curve(envelope(score.times, score, view), COLOURS.score, "score", "", dots);
  return { title: "Freeze score", weight: 5, traces: [line, threshold], shade: "unarmed" };
}

function phaseRow({ phases }, view) {
  const means = columnMeans(phases.times, phases.values, view);
  const name = (mean) => (mean === null ? "" : phases.names[+mean.toFixed(3)] ?? "mixed");
  const strip = {
    type: "heatmap", x0: view.start + view.column / 2, dx: view.column, y0: 0.5, dy: 1,
    z: [means], text: [means.map(name)], zmin: 0, zmax: 2, showscale: false,
    colorscale: COLOURS.phases.map((colour, k) => [k / 2, colour]),
    hovertemplate: "%{text}<extra></extra>", hoverongaps: false,
  };
  return { title: "Gait phase", weight: 1, lane: true, traces: [strip] };
}

function laneRow(title, layers, view) {
  const traces = layers.map(([edges, colour]) => lane(edges, colour, view));
  return { title, weight: crowded(layers.at(-1)[0], view) ? 1.7 : 0.8, lane: true, traces };
}

function cueRow({ pulses, spans }, view) {
  if (crowded(spans.cues, view)) return laneRow("Cue active", [[spans.cues, COLOURS.cue]], view);
  const flat = { low: pulses.percents, height: new Float64Array(pulses.times.length) };
  const points = envelope(pulses.times, flat, view);
  const stems = {
    x: points.x.flatMap((time) => [time, time, null]),
    y: points.high.flatMap((percent) => [0, percent / 100, null]),
    mode: "lines", line: { color: COLOURS.cue, width: 1.6 }, hoverinfo: "skip",
  };
  const tips = {
    x: points.x, y: points.high.map((percent) => percent / 100),
    mode: "markers", marker: { opacity: 0, color: COLOURS.cue },
    hovertemplate: "pulse at %{y:.0%}<extra></extra>",
  };
  const active = boxes(spansInView(spans.cues, view), faded(COLOURS.cue, 0.16));
  return { title: "Cue pulses<br>0 to 100 %", weight: 1.7, lane: true, traces: [active, stems, tips] };
}

function rowsOf(data, view) {
  const { spans } = data;
  const abridged = spans.windows.length !== 2 || spans.windows[1] - spans.windows[0] < data.duration - 0.01;
  const track = "#f4f6f9";
  const labels = [[[0, data.duration], COLOURS.blank], [spans.scored, track], [spans.labelled, COLOURS.labelled]];
  return [
    ...data.triples.map((triple) => signalRow(data, triple, view)),
    abridged && { ...laneRow("Every sample", [[spans.windows, "#8a93a0"]], view), weight: 0.25 },
    data.phases && phaseRow(data, view),
    scoreRow(data, view),
    spans.scored.length && laneRow("Labelled freeze", labels, view),
    laneRow("Detected freeze", [[[0, data.duration], track], [spans.detected, COLOURS.detected]], view),
    cueRow(data, view),
  ].filter(Boolean);
}

function legend(data, view) {
  const key = (colour, mark, text) => `<span style="color:${colour}">${mark}</span> ${text}`;
  const unlabelled = data.spans.scored.length > 2 || data.spans.scored[0] > 0;
  return [
    COLOURS.axes.map((colour, k) => key(colour, "━", "xyz"[k])).join("  "),
    data.phases?.names.map((name, k) => key(k ? COLOURS.phases[k] : COLOURS.blank, "■", name)).join("  "),
    key(COLOURS.detected, "╍╍", "threshold"),
    data.spans.unarmed.length && key("#c9d3e3", "■", "no episode may start"),
    (data.spans.gaps.length || unlabelled) && key("#b4bbc5", "■", "gap, or no label"),
    [data.spans.labelled, data.spans.detected].some((edges) => crowded(edges, view)) && "bar height: share of time",
  ].filter(Boolean).map((part, k) => (!k ? "" : narrow() && k % 2 === 0 ? "<br>" : "      ") + part).join("");
}

function clockTicks(view) {
  const steps = [0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 43200];
  const least = 90 * view.column;
  const step = steps.find((size) => size >= least) ?? 86400 * Math.ceil(least / 86400);
  const tickvals = [];
  for (let k = Math.ceil(view.start / step); k * step <= view.end; k++) tickvals.push(+(k * step).toFixed(1));
  const two = (value) => String(Math.floor(value)).padStart(2, "0");
  const ticktext = tickvals.map((t) =>
    `${Math.floor(t / 3600)}:${two((t / 60) % 60)}:${two(t % 60)}${step < 1 ? (t % 1).toFixed(1).slice(1) : ""}`);
  return { tickvals, ticktext };
}

function activityLabels(activities, view) {
  return activities.flatMap(([text, from, to]) => {
    const [start, end] = [Math.max(from, view.start), Math.min(to, view.end)];
    if ((end - start) / view.column < 4.5 * text.length) return [];
    return { text, x: (start + end) / 2, xref: "x", y: 1, yanchor: "bottom", font: { size: 11, color: COLOURS.muted } };
  });
}

function draw(data, start, end) {
  const count = Math.max(100, Math.round(innerWidthPx()));
  const view = { start, end, count, column: (end - start) / count };
  const rows = rowsOf(data, view);
  const gap = narrow() ? 0.04 : 0.017;
  const above = narrow() ? 16 : 0; // px, for the first row's title
  const unit = (1 - gap * (rows.length - 1)) / rows.reduce((sum, row) => sum + row.weight, 0);
  const shade = (name, fillcolor, y0, y1, layer) => {
    const spans = crowded(data.spans[name], view) ? [] : spansInView(data.spans[name], view);
    const path = spans.map(([a, b]) => `M${a},${y0}V${y1}H${b}V${y0}Z`).join("");
    return path ? [{ type: "path", path, xref: "x", yref: "paper", fillcolor, layer, line: { width: 0 } }] : [];
  };
  const layout = {
    template: TEMPLATE, margin: margins(), showlegend: false, plot_bgcolor: "#ffffff00",
    hovermode: "x", hoversubplots: "axis",
    shapes: [...shade("labelled", faded(COLOURS.labelled, 0.13), 0, 1, "below"), ...shade("gaps", COLOURS.blank, 0, 1, "above")],
    annotations: [
      { text: legend(data, view), x: 0, y: 1, xanchor: "left", yanchor: "bottom", yshift: 22 + above, align: "left" },
      ...activityLabels(data.activities, view).map((label) => ({ ...label, yshift: above })),
    ],
    xaxis: {
      range: [start, end], anchor: `y${rows.length}`, zeroline: false, showgrid: false, ticks: "outside",
      title: { text: `Time from the first sample (${data.clock ? "h:mm:ss" : "s"})` }, automargin: false,
      showspikes: true, spikemode: "across", spikethickness: 1, spikedash: "solid", spikecolor: "#8a93a0",
      hoverformat: ".2f", ...(data.clock ? clockTicks(view) : {}),
    },
  };
  let top = 1;
  const traces = rows.flatMap((row, k) => {
    const [id, bottom] = [k ? k + 1 : "", Math.max(0, top - row.weight * unit)];
    const scale = row.lane ? { range: [0, 1], visible: false } : { side: "right", nticks: 6, ticklabelstandoff: 3, automargin: false };
    layout[`yaxis${id}`] = { domain: [bottom, top], fixedrange: true, ...scale };
    layout.annotations.push(narrow()
      ? { text: row.title.replace("<br>", ", "), x: 0, xanchor: "left", y: top, yanchor: "bottom" }
      : { text: row.title, x: 0, xanchor: "right", xshift: -8, y: (top + bottom) / 2, yanchor: "middle", align: "right" });
    if (row.shade) layout.shapes.push(...shade(row.shade, "#c9d3e366", bottom, top, "below"));
    top = bottom - gap;
    return row.traces.map((trace) => ({ ...trace, yaxis: `y${id}` }));
  });
  layout.annotations = layout.annotations.map((note) => ({ xref: "paper", yref: "paper", showarrow: false, ...note }));
  const buttons = { modeBarButtons: [["zoom2d", "pan2d", "toImage"]], doubleClick: false };
  document.getElementById("cursor").style.top = `${margins().t}px`;
  layout.dragmode = plot.layout?.dragmode;
  return Plotly.react(plot, traces, layout, { ...CONFIG, ...buttons });
}

async function main() {
  const data = await unpackAll(readJson(document.getElementById("timeline-data")));
  const stops = Array.from({ length: data.spans.stops.length / 2 }, (_, k) => data.spans.stops.slice(2 * k, 2 * k + 2));
  let [start, end, focus] = [0, data.duration, -1]; // `focus` is the start of the episode last visited

  const place = (time) => margins().l + ((time - start) / (end - start)) * innerWidthPx();
  const followView = addSound(data, { view: () => [start, end], show, place });

  async function show(from, to, visited) {
    const width = Math.min(data.duration, Math.max(SHORTEST_VIEW_S, to - from));
    start = Math.max(0, Math.min((from + to - width) / 2, data.duration - width));
    end = start + width;
    focus = visited ?? (width < data.duration ? (start + end) / 2 : -1);
    followView(visited !== undefined);
    await draw(data, start, end);
    for (const id in neighbours) document.getElementById(id).disabled = !neighbours[id]();
    plot.dataset.view = `${start.toFixed(2)},${end.toFixed(2)}`;
  }
  const visit = ([from, to]) => show(from - 5, to + 5, from);
  const zoom = (factor) => show(start - (factor - 1) * (end - start) / 2, end + (factor - 1) * (end - start) / 2);
  const neighbours = {
    previous: () => stops.findLast(([from]) => from < focus - 0.002),
    next: () => stops.find(([from]) => from > focus + 0.002),
  };
  const actions = {
    previous: () => visit(neighbours.previous()),
    next: () => visit(neighbours.next()),
    in: () => zoom(1 / 3),
    out: () => zoom(3),
    whole: () => show(0, data.duration),
  };

  const asked = /^#([\d.]+),([\d.]+)$/.exec(location.hash); // report.html#20,35 opens zoomed in
  await (asked && +asked[1] < +asked[2] ? show(+asked[1], +asked[2]) : actions.whole());
  for (const id in actions) document.getElementById(id).onclick = actions[id];
  for (const button of document.querySelectorAll("button[data-start]")) {
    button.onclick = () => {
      visit([+button.dataset.start, +button.dataset.end]);
      plot.scrollIntoView({ behavior: "smooth", block: "center" });
    };
  }
  plot.on("plotly_doubleclick", actions.whole);
  plot.on("plotly_relayout", (change) => {
    if ("xaxis.range[0]" in change || "xaxis.range[1]" in change) show(...plot.layout.xaxis.range);
    else if (change.autosize) draw(data, start, end).then(() => followView());
  });
}

main().catch((error) => (plot.textContent = `This browser could not draw the timeline: ${error}`));
