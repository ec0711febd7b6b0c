"use strict";
// From the charts that charts.py describes to plotly.js figures.

const INK = "#1d2733", QUIET = "#55606e", GRID = "#e3e7ec", LIMIT = "#8f1d1d";
// Okabe and Ito's colours. Each has its own marker too, for a grey print.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#b0559b", "#c48a00", "#3b9ad1", "#000000", "#7f7f7f"];
const SYMBOLS = ["circle", "square", "diamond", "cross", "x", "star", "hexagram", "hourglass", "bowtie"];
const COMPARISONS = { model: ["Circuit model", "6px,4px"], simulation: ["Simulation", "2px,2px"], witness: ["Other solver", "2px,3px"] };
const HALO = "1px 1px 1px #fff, -1px -1px 1px #fff, 1px -1px 1px #fff, -1px 1px 1px #fff";
const MOST_LEGEND_ENTRIES = 20, LEGEND_WIDTH = 420;

const colourOf = (series) => COLOURS[series.colour % COLOURS.length];
const symbolOf = (series) => SYMBOLS[series.colour % SYMBOLS.length];
const isOwn = (series) => !(series.role in COMPARISONS);
const signed = (number) => String(number).replace("-", "−");
const silent = { mode: "lines", hoverinfo: "skip", showlegend: false };

function baseLayout(chart, height) {
  const axis = (text) => ({
    title: { text, standoff: 6, font: { size: 12 } }, gridcolor: GRID, zeroline: false, showline: true, mirror: true,
    linecolor: QUIET, ticks: "outside", ticklen: 3, automargin: Boolean(chart.categories),
  });
  return {
    height, xaxis: axis(chart.xTitle), yaxis: axis(chart.yTitle), hovermode: "closest",
    // Fixed margins spare plotly a second drawing of every plot.
    margin: { l: 60, r: 22, t: 26, b: 42, autoexpand: Boolean(chart.categories) || chart.kind === "map" },
    font: { family: "Helvetica, Arial, sans-serif", size: 12, color: INK },
    showlegend: true,
    legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", font: { size: 11 }, tracegroupgap: 0 },
    modebar: { orientation: "v" },
  };
}

function curveTrace(series, x, y, text) {
  const trace = {
    x, y, text, name: series.name, legendgroup: series.name, customdata: series.cases,
    hovertemplate: "%{text}<extra></extra>", line: { color: colourOf(series), width: 1.8 },
    mode: "lines+markers", marker: { symbol: symbolOf(series), size: 6 },
  };
  if (!isOwn(series)) {
    Object.assign(trace.line, { dash: COMPARISONS[series.role][1], width: 1.3 });
    return { ...trace, mode: x.length > 1 ? "lines" : "markers", showlegend: false, legendgroup: series.role };
  }
  if (series.role === "points") trace.line.width = 1.2;
  else trace.marker.maxdisplayed = 7 + (series.colour % 4);
  return trace;
}

function legendEntry(name, group, style) {
  return { x: [null], y: [null], mode: "lines", name, legendgroup: group, hoverinfo: "skip", ...style };
}

function comparisonEntries(chart) {
  const [bottom, top] = chart.range ?? [-Infinity, Infinity];
  return Object.entries(COMPARISONS).flatMap(([role, [name, dash]]) => {
    const values = chart.series.filter((series) => series.role === role).flatMap((series) => series.y);
    const label = values.some((y) => y !== null && bottom <= y && y <= top) ? name : `${name} (off scale)`;
    return values.length ? [legendEntry(label, role, { line: { color: QUIET, dash, width: 1.3 } })] : [];
  });
}

function valueText(series, index, unit) {
  const [value, low, high] = [series.y[index], series.low?.[index], series.high?.[index]];
  if (!series.low || value === null) return `${signed(value)} ${unit}`;
  if (low === null && high === null) return "undetermined";
  if (high === null) return `at least ${signed(low)} ${unit}`;
  if (low === null) return `at most ${signed(high)} ${unit}`;
  return `${signed(value)} ${unit} (${signed(low)} to ${signed(high)})`;
}

// An open end of a bar is drawn as reaching far outside the plot.
function closedEnds(series) {
  const end = (ends, far) => ends.map((each, i) => each ?? (series.y[i] === null ? null : series.y[i] + far));
  return [end(series.low, -400), end(series.high, 400)];
}

function seriesTraces(chart, series) {
  const x = series.x ?? chart.x;
  const label = isOwn(series) ? series.name : `${COMPARISONS[series.role][0]}: ${series.name.replace(chart.source, "")}`;
  const text = x.map((place, i) => `${label}<br>${valueText(series, i, chart.unit ?? "")}<br>${chart.xTitle}: ${place}`);
  const trace = curveTrace(series, x, series.y, text);
  if (chart.categories && series.cases) trace.mode = "markers";
  if (!series.low) return [trace];
  const [low, high] = closedEnds(series);
  if (series.role === "points" || x.length === 1) {
    trace.error_y = {
      array: high.map((end, i) => end - series.y[i]), arrayminus: low.map((end, i) => series.y[i] - end),
      symmetric: false, color: colourOf(series), thickness: 1, width: 3,
    };
    return [trace];
  }
  const edge = { ...silent, legendgroup: trace.legendgroup, line: { width: 0 } };
  const fillcolor = colourOf(series) + (isOwn(series) ? "2e" : "14");
  // plotly cannot fill between two curves that have gaps, so each known stretch gets its own band.
  const bands = knownStretches(series.y).flatMap(([from, to]) => [
    { ...edge, x: x.slice(from, to), y: low.slice(from, to) },
    { ...edge, x: x.slice(from, to), y: high.slice(from, to), fill: "tonexty", fillcolor, name: "error band" },
  ]);
  return [...bands, trace];
}

function knownStretches(values) {
  const isKnown = (i) => (values[i] ?? null) !== null;
  const edges = [...values.keys(), values.length].filter((i) => isKnown(i) !== isKnown(i - 1));
  return edges.flatMap((edge, n) => (n % 2 ? [[edges[n - 1], edge]] : []));
}

function maskTraces(chart, mask) {
  const places = chart.series.flatMap((series) => series.x ?? chart.x);
  const ends = chart.categories ? [places[0], places.at(-1)] : [Math.min(...places), Math.max(...places)];
  const x = mask.start === null ? ends : [mask.start, mask.stop];
  const color = mask.published ? QUIET : "colour" in mask ? colourOf(mask) : LIMIT;
  const kind = mask.kind ?? (mask.published ? "Published" : "Limit");
  const trace = {
    x, y: [mask.y, mask.y], name: kind, legendgroup: kind, showlegend: false,
    hovertemplate: `${kind}: ${mask.name}<extra></extra>`,
  };
  const up = mask.forbids === "above";
  if (x[0] === x[1]) {
    // The triangle's tip touches the limit, and its body lies on the forbidden side.
    const symbol = (up ? "arrow-down" : "arrow-up") + (mask.published ? "-open" : "");
    return [{ ...trace, mode: "markers", marker: { symbol, size: 12, color, line: { color: INK, width: 1 } } }];
  }
  if (mask.published) return [{ ...trace, mode: "lines", line: { color, width: 1.5, dash: "10px,3px,2px,3px" } }];
  const depth = chart.range ? 0.035 * (chart.range[1] - chart.range[0]) : 0.25 * mask.y;
  const far = mask.y + (up ? depth : -depth);
  const hatching = {
    ...silent, x: [x[0], x[1], x[1], x[0]], y: [mask.y, mask.y, far, far], legendgroup: kind, line: { width: 0 },
    fill: "toself", fillcolor: "#0000", fillpattern: { shape: "/", size: 6, solidity: 0.22, fgcolor: color },
  };
  return [hatching, { ...trace, mode: "lines", line: { color, width: 2.4 } }];
}

// Names the entry of S that a limit is on: beside the mask, or inside it where it reaches the plot's edge.
function maskLabel(chart, mask) {
  const left = (mask.colour % 2 === 0) === (mask.forbids === "above");
  const x = left ? mask.start : mask.stop;
  const atEdge = Math.abs(x - chart.x.at(left ? 0 : -1)) < 0.06 * (chart.x.at(-1) - chart.x[0]);
  const leftward = left !== atEdge;
  return {
    text: mask.label, x, y: mask.y, xanchor: leftward ? "right" : "left", xshift: leftward ? -5 : 5,
    yshift: mask.forbids === "above" ? 8 : -8, showarrow: false, bgcolor: "#fffd", borderpad: 0,
    font: { size: 11, color: colourOf(mask) },
  };
}

function linesFigure(chart) {
  const layout = baseLayout(chart, 330);
  const masks = (chart.masks ?? []).flatMap((mask) => maskTraces(chart, mask));
  for (const kind of ["Limit", "Published", "Accuracy asked for"]) {
    const { mode, line, marker } = masks.find((trace) => trace.name === kind) ?? {};
    const centred = marker && { ...marker, symbol: marker.symbol.replace("arrow", "triangle"), size: 9 };
    if (mode) masks.push(legendEntry(kind, kind, marker ? { mode, marker: centred } : { line }));
  }
  layout.annotations = (chart.masks ?? []).filter((mask) => mask.label).map((mask) => maskLabel(chart, mask));
  const data = [...chart.series.flatMap((series) => seriesTraces(chart, series)), ...masks, ...comparisonEntries(chart)];
  if (chart.range) layout.yaxis.range = [...chart.range];
  if (chart.log) {
    const values = [...chart.series, ...chart.masks].flatMap((each) => each.y).filter(Boolean);
    const isNarrow = Math.max(...values) < 300 * Math.min(...values);
    Object.assign(layout.yaxis, { type: "log", tickformat: isNarrow ? "~g" : ".0e", dtick: isNarrow ? "D2" : 1 });
  }
  if (chart.categories) layout.xaxis.type = "category";
  else if (chart.x?.length > 1) layout.xaxis.range = [...(chart.across ?? [chart.x[0], chart.x.at(-1)])];
  return withLegend(data, layout);
}

// Makes room above the plot for the legend's rows, in the narrowest plot that is printed.
function withLegend(data, layout) {
  const widths = data.filter((trace) => trace.showlegend !== false).map((trace) => 46 + 5.8 * trace.name.length);
  layout.showlegend = widths.length <= MOST_LEGEND_ENTRIES;
  if (layout.showlegend && widths.reduce((a, b) => a + b, 0) > LEGEND_WIDTH) {
    const rows = Math.ceil(widths.length / Math.max(1, Math.floor(LEGEND_WIDTH / Math.max(...widths))));
    layout.margin.t += 19 * (rows - 1);
    layout.height += 19 * (rows - 1);
  }
  return { data, layout };
}

function mapFigure(chart) {
  const data = [{
    type: "heatmap", x: chart.x, y: chart.y, z: chart.z, colorscale: "Cividis", hoverongaps: false,
    colorbar: { title: { text: chart.unit }, thickness: 12, outlinewidth: 0 },
    hovertemplate: `%{z} ${chart.unit}<br>${chart.xTitle}: %{x}<br>${chart.yTitle}: %{y}<extra></extra>`,
  }];
  for (const [verdict, symbol] of [["fail", "x"], ["inconclusive", "circle"], ["broken", "square"]]) {
    const cells = chart.verdicts.flatMap((row, j) => row.flatMap((each, i) => (each === verdict ? [[i, j]] : [])));
    if (!cells.length) continue;
    data.push({
      x: cells.map(([i]) => chart.x[i]), y: cells.map(([, j]) => chart.y[j]), name: `case: ${verdict}`, hoverinfo: "skip",
      mode: "markers", marker: { symbol, size: 7, color: "#fff", line: { color: INK, width: 1 } },
    });
  }
  return { data, layout: baseLayout(chart, 330) };
}

// The bilinear map that the Smith chart is: (1 + w)/(1 - w) one way, and (w - 1)/(w + 1) back.
const normalised = (x, y) => [(1 - x * x - y * y) / ((1 - x) ** 2 + y * y), (2 * y) / ((1 - x) ** 2 + y * y)];
const reflection = (r, x) => [(r * r + x * x - 1) / ((r + 1) ** 2 + x * x), (2 * x) / ((r + 1) ** 2 + x * x)];
const steps = (count, value) => Array.from({ length: count + 1 }, (_, i) => value(i / count));
const polyline = (paths) => Object.fromEntries(["x", "y"].map((key, k) => [key, paths.flatMap((path) => [...path.map((p) => p[k]), null])]));
const circle = (x, y, r, count = 120) => steps(count, (t) => [x + r * Math.cos(2 * Math.PI * t), y + r * Math.sin(2 * Math.PI * t)]);

// A well matched part gets the chart's middle, enlarged: its radius, and the real and imaginary parts to draw.
const SMITH_SCALES = [
  [0.1, [0.85, 0.9, 0.95, 1, 1.05, 1.1, 1.15], [0.05, 0.1, 0.15]],
  [1 / 3, [0.6, 0.8, 1, 1.25, 1.5], [0.2, 0.4, 0.6]],
  [1, [0.2, 0.5, 1, 2, 5], [0.2, 0.5, 1, 2, 5]],
];

function smithGrid([radius, reals, imaginaries]) {
  const inside = (path) => path.map((p) => (Math.hypot(...p) <= radius * 1.0001 ? p : [null, null]));
  const far = (t) => Math.tan((t * Math.PI) / 2.0001);
  const count = Math.round(60 / radius);
  const arcs = imaginaries.flatMap((x) => [x, -x]).map((x) => [x, inside(steps(count, (t) => reflection(far(t), x)))]);
  const rings = reals.map((r) => inside(steps(2 * count, (t) => reflection(r, far(2 * t - 1)))));
  const labels = [
    ...reals.map((r) => [reflection(r, 0)[0], -0.045 * radius, String(r)]),
    ...arcs.map(([x, path]) => [...path.find((p) => p[0] !== null).map((v, k) => v * (k ? 1.07 : 1.13)), `${x < 0 ? "−" : "+"}j${Math.abs(x)}`]),
  ];
  const paths = [...rings, ...arcs.map(([, path]) => path), [[-radius, 0], [radius, 0]]];
  return [
    { ...silent, ...polyline(paths), line: { color: "#c9cfd7", width: 1 } },
    { ...silent, ...polyline([circle(0, 0, radius)]), line: { color: QUIET, width: 1.2 } },
    { ...silent, mode: "text", x: labels.map((l) => l[0]), y: labels.map((l) => l[1]), text: labels.map((l) => l[2]), textfont: { size: 10, color: QUIET } },
  ];
}

function locusTraces(chart, series, scale, labelled) {
  const turn = chart.reading === "admittance" ? -1 : 1;
  const [x, y] = [series.x, series.y].map((values) => values.map((value) => value && value * turn));
  const text = x.map((_, i) => {
    const [real, imaginary] = normalised(x[i], y[i]);
    const value = `${real.toFixed(3)} ${imaginary < 0 ? "−" : "+"} j${Math.abs(imaginary).toFixed(3)}`;
    const size = Math.hypot(x[i], y[i]).toFixed(4) + (series.radius[i] ? ` ± ${series.radius[i]}` : "");
    return `${series.name}, ${series.labels[i]}<br>${turn < 0 ? "y" : "z"} = ${value}<br>|S| = ${size}`;
  });
  const trace = curveTrace(series, x, y, text);
  const known = x.flatMap((value, i) => (value === null ? [] : [i]));
  if (!isOwn(series) || !known.length) return [trace];
  const stride = series.role === "points" ? 1 : Math.ceil(known.length / 60);
  const discs = known.filter((i, n) => series.radius[i] && n % stride === 0).map((i) => circle(x[i], y[i], series.radius[i], 20));
  const group = { ...silent, legendgroup: series.name };
  // Label the ends, and on a sweep every point that has room.
  const candidates = [known[0], known.at(-1), ...(series.role === "points" ? known : [])];
  const named = candidates.filter((i) => {
    const hasRoom = labelled.every(([u, v]) => Math.abs(u - x[i]) > 0.3 * scale || Math.abs(v - y[i]) > 0.12 * scale);
    return hasRoom && labelled.push([x[i], y[i]]);
  });
  const pick = (values) => named.map((i) => values[i]);
  return [
    { ...group, ...polyline(discs), fill: "toself", fillcolor: colourOf(series) + "30", line: { width: 0 } },
    trace,
    { ...group, mode: "markers+text", x: pick(x), y: pick(y), text: pick(series.labels),
      textfont: { size: 10, color: colourOf(series), shadow: HALO },
      marker: { symbol: symbolOf(series), size: 6, color: colourOf(series) },
      textposition: named.map((i) => `${y[i] < 0 ? "bottom" : "top"} ${x[i] < 0 === Math.abs(x[i]) < 0.6 * scale ? "left" : "right"}`) },
  ];
}

function smithFigure(chart) {
  const reach = Math.max(...chart.series.map((s) => Math.max(...s.x.map((x, i) => Math.hypot(x, s.y[i]) + s.radius[i]))));
  const scale = SMITH_SCALES.find(([radius]) => reach < 0.95 * radius) ?? SMITH_SCALES.at(-1);
  const labelled = [];
  const loci = chart.series.flatMap((series) => locusTraces(chart, series, scale[0], labelled));
  const axis = () => ({ visible: false, range: [-1.17 * scale[0], 1.17 * scale[0]] });
  const layout = { ...baseLayout(chart, 440), xaxis: axis(), yaxis: { ...axis(), scaleanchor: "x" }, };
  Object.assign(layout.margin, { l: 4, r: 4, b: 4 });
  if (scale[0] < 1) {
    const text = `Enlarged: the rim is<br>|S| = ${scale[0].toFixed(2)}`;
    layout.annotations = [{ text, xref: "paper", yref: "paper", x: 0, y: 0, align: "left", showarrow: false, font: { size: 11, color: QUIET } }];
  }
  return withLegend([...smithGrid(scale), ...loci, ...comparisonEntries(chart)], layout);
}

const FIGURES = { lines: linesFigure, map: mapFigure, smith: smithFigure };
