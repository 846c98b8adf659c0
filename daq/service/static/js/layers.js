// What a plot draws. A layer is {style, x, y, ...}; a band has `low` and `high` in place of y.
export const COLOURS = ["#1f5fa8", "#2e9e6b", "#7b4fa3", "#c2417f", "#0f9bb5", "#8a6d1d", "#4a4a4a", "#8fb339"];
const THEORY = "#d9730d", FAULT = "#d42a20";
export const LOOKS = {
  band: { width: 1.2 }, line: { width: 1.3 }, points: { dot: 3.5 },
  theory: { colour: THEORY, width: 1.8, dash: [7, 3] }, "theory-points": { colour: THEORY, dot: 4.5, hollow: true },
  fit: { colour: "#111", width: 1, dash: [4, 4] }, guide: { colour: "#5f6670", width: 1, dash: [2, 3] },
  mark: { colour: "#b3261e", dot: 4 }, level: { colour: "#2e7d4f", width: 1, dash: [8, 3, 2, 3] },
  moment: { colour: "#7b4fa3", width: 1, dash: [3, 3] }, cursor: { colour: "#1b2430", width: 1.2 },
  zone: { colour: THEORY, area: 0.13 }, hole: { colour: FAULT, area: 0.22 }, selection: { colour: "#1f5fa8", area: 0.07 }, cells: {},
};

const SHADES = { level: ["#2e7d4f", "#5f6670", "#0f9bb5"], mark: ["#b3261e", "#c2417f", "#8a6d1d", "#1b2430"], moment: ["#7b4fa3", "#0f9bb5", "#8a6d1d", "#c2417f"] };

/** Layers of one style get colours that tell them apart. */
export const shaded = (layers) =>
  layers.map((own, n) => ({ ...own, colour: own.colour ?? SHADES[own.style]?.[layers.slice(0, n).filter(({ style }) => style === own.style).length % SHADES[own.style].length] }));

export const lookOf = (layer) => ({ colour: COLOURS[0], ...LOOKS[layer.style], ...(layer.colour && { colour: layer.colour }) });

/** A trace as layers: its band, broken at `gaps`, with whatever is missing shaded. */
export function traceLayers(trace, gaps = [], more = {}, shift = 0) {
  const x = shift ? trace.time.map((own) => own - shift) : trace.time;
  const lost = gaps.map((gap) => [gap.start - shift, gap.end - shift]);
  const missing = more.sparse ? [] : trace.missing.map((n) => [x[n], x[n + 1] ?? x[n]]);
  return [
    { style: "hole", x: [...lost, ...missing].flat() },
    { style: "band", x, low: trace.min, high: trace.max, breaks: lost.map(([start, end]) => (start + end) / 2), dots: trace.exact, ...more },
  ];
}

export function draw(u, layer) {
  const { ctx, bbox } = u, look = lookOf(layer), px = devicePixelRatio;
  // Far outside the plot a canvas loses precision, and dashes take for ever.
  const near = (position) => Math.max(-3e4, Math.min(3e4, position));
  const X = (value) => near(u.valToPos(value, "x", true)), Y = (value) => near(u.valToPos(value, "y", true));
  const { x = [], y = [] } = layer, right = bbox.left + bbox.width, bottom = bbox.top + bbox.height;
  const segment = (x0, y0, x1, y1) => (ctx.moveTo(x0, y0), ctx.lineTo(x1, y1));
  const dot = (a, b, radius) => (ctx.moveTo(a + radius * px, b), ctx.arc(a, b, radius * px, 0, 2 * Math.PI));
  Object.assign(ctx, { strokeStyle: look.colour, fillStyle: look.colour, lineWidth: (look.width ?? 1.2) * px, lineJoin: "bevel", lineCap: "butt", globalAlpha: look.area ?? layer.opacity ?? 1 });
  ctx.setLineDash((look.dash ?? []).map((own) => own * px));
  ctx.beginPath();
  if (layer.style === "band") return band(ctx, layer, X, Y, dot, bbox.width / px);
  if (layer.style === "cells") return cells(ctx, layer, X, Y);
  if (layer.style === "zone") return ctx.fillRect(bbox.left, Y(y[0]), bbox.width, Y(y[1]) - Y(y[0]));
  if (look.area) {
    for (let n = 0; n < x.length; n += 2) ctx.rect(X(x[n]), bbox.top, Math.max(X(x[n + 1]) - X(x[n]), 2 * px), bbox.height);
    return ctx.fill();
  }
  if (layer.style === "level") segment(bbox.left, Y(y[0]), right, Y(y[0]));
  else if (layer.style === "moment" || layer.style === "cursor") {
    segment(X(x[0]), bbox.top, X(x[0]), bottom);
    Object.assign(ctx, { font: `600 ${12 * px}px sans-serif`, textAlign: "left", textBaseline: "top" });
    if (layer.flag) ctx.fillText(layer.flag.slice(0, 30), X(x[0]) + 4 * px, bbox.top + (layer.style === "cursor" ? 2 : 16) * px);
  } else {
    const known = (n) => n >= 0 && x[n] != null && y[n] != null;
    x.forEach((own, n) => known(n) && (look.dot ? dot(X(own), Y(y[n]), look.dot) : ctx[known(n - 1) ? "lineTo" : "moveTo"](X(own), Y(y[n]))));
    if (look.dot && !look.hollow) ctx.fill();
    if (look.dot) layer.spread?.forEach((own, n) => own && known(n) && segment(X(x[n]), Y(y[n] - 2 * own), X(x[n]), Y(y[n] + 2 * own)));
  }
  ctx.stroke();
  if (layer.spread && !look.dot) {
    const side = (sign) => x.flatMap((own, n) => (y[n] == null ? [] : [[X(own), Y(y[n] + 2 * sign * (layer.spread[n] ?? 0))]]));
    ctx.beginPath();
    [...side(1), ...side(-1).reverse()].forEach(([a, b]) => ctx.lineTo(a, b));
    ctx.globalAlpha = 0.15;
    ctx.fill();
  }
}

function band(ctx, { x, low, high, breaks = [], dots, sparse, until = Infinity }, X, Y, dot, width) {
  const lone = [];
  let last = null, next = 0, joined = 0, travel = 0;
  for (let n = 0; n < x.length && x[n] <= until; n++) {
    let broken = low[n] == null && !sparse;
    for (; breaks[next] < x[n]; next++) broken = true;
    if (broken && joined === 1) lone.push(last);
    if (broken) joined = 0;
    if (low[n] == null) continue;
    const [first, second] = joined && high[n] < high[last] ? [high[n], low[n]] : [low[n], high[n]];
    ctx[joined++ ? "lineTo" : "moveTo"](X(x[n]), Y(first));
    if (first !== second) ctx.lineTo(X(x[n]), Y(second));
    travel += Math.abs(Y(low[n]) - Y(high[last] ?? low[n]));
    last = n;
  }
  if (joined === 1) lone.push(last);
  // With no graphics card, a dense zigzag is slow to draw unless it is one pixel wide.
  if (travel > 10 * width) ctx.lineWidth = 1;
  ctx.stroke();
  ctx.beginPath();
  for (const n of dots && x.length < width / 6 ? x.keys() : lone) if (low[n] != null && x[n] <= until) dot(X(x[n]), Y(high[n]), 2.2);
  ctx.fill();
}

export const cellColour = (share) => `hsl(${55 + 200 * share} 65% ${68 - 42 * share}%)`;

function cells(ctx, { x, y, weight }, X, Y) {
  const most = weight.flat().reduce((a, b) => Math.max(a, b), 1);
  weight.forEach((row, j) => row.forEach((count, i) => {
    ctx.fillStyle = cellColour(Math.log(2 * count) / Math.log(2 * most));
    if (count) ctx.fillRect(X(x[i]), Y(y[j]), X(x[i + 1]) - X(x[i]), Y(y[j + 1]) - Y(y[j]));
  }));
}
