// A plot: uPlot gives the axes and the pointer, and `layers.js` draws between them.
import { fill, h } from "./dom.js";
import { cellColour, draw, lookOf } from "./layers.js";
import { number } from "./words.js";

const FONT = '12px system-ui, "Segoe UI", Arial, sans-serif';

/** The extremes of the layers along one axis. Along y, only of what lies in `across`. */
function extent(layers, key, log, across) {
  let low = Infinity, high = -Infinity;
  for (const layer of layers.filter((own) => !["hole", "selection", "cursor"].includes(own.style))) {
    for (const values of key === "x" ? [layer.x] : [layer.y, layer.low, layer.high]) {
      values?.forEach((value, n) => {
        if (value == null || (log && value <= 0)) return;
        if (across && (!layer.x?.length || layer.x[n] < across[0] || layer.x[n] > across[1]) && layer.style !== "cells") return;
        const reach = key === "y" && !log ? 2 * (layer.spread?.[n] ?? 0) : 0;
        low = Math.min(low, value - reach);
        high = Math.max(high, value + reach);
      });
    }
  }
  if (low > high) return log ? [1, 10] : [0, 1];
  const margin = key === "x" ? 0.02 : 0.06;
  if (log) return [low / ((high / low) ** margin * 1.05), high * (high / low) ** margin * 1.05];
  const pad = margin * (high - low > 1e-9 * Math.abs(high) ? high - low : Math.abs(high) || 1);
  return [low - pad, high + pad];
}

function axis({ label, log, ticks }, size) {
  const text = (_, values) => values.map((own) => (own == null ? "" : number(Math.abs(own) < 1e-12 * Math.abs(values[1] - values[0]) && !log ? 0 : own, 13)));
  return {
    label: label || undefined, font: FONT, labelFont: FONT, labelSize: 18, stroke: "#46515f", size, values: text,
    grid: { stroke: "#e9ecf0", width: 1 }, ticks: { stroke: "#c4cbd4", width: 1, size: 4 },
    ...(log && { splits: (_, __, low, high) => logTicks(low, high), filter: (_, own) => own, values: (_, own) => own.map((at) => (at < 1e4 ? number(at) : Number(at.toPrecision(6)).toExponential().replace("+", ""))) }),
    ...(ticks && { splits: (_, __, low, high) => ticks.map(([at]) => at).filter((at) => at >= low && at <= high), values: (_, own) => own.map((at) => ticks.find(([place]) => place === at)[1]) }),
  };
}

function logTicks(low, high) {
  const decades = Math.log10(high / low), found = [], steps = decades > 3.5 ? [1] : decades > 1 ? [1, 2, 5] : [1, 2, 3, 4, 6];
  if (decades < 0.4) return [0.1, 0.5, 0.9].map((share) => Number((low + share * (high - low)).toPrecision(3 - Math.floor(Math.log10(decades)))));
  for (let power = Math.floor(Math.log10(low)); 10 ** power <= high; power += Math.ceil(decades / 9)) found.push(...steps.map((own) => own * 10 ** power));
  return found.filter((own) => own >= low && own <= high);
}

export class Plot {
  /** `x` and `y` are {label, log, ticks}. `dragged(from, to)` and `clicked(x)` take values of x. */
  constructor({ x, y, height, dragged, clicked }) {
    Object.assign(this, { x, y, layers: [], ranges: { x: x.log ? [1, 10] : [0, 1], y: y.log ? [1, 10] : [0, 1] } });
    const pointer = h("span.pointer"), scale = (key, log) => ({ time: false, distr: log ? 3 : 1, range: () => this.ranges[key] });
    this.element = h("div.plot", { role: "img", "aria-label": [y.label, x.label].filter(Boolean).join(" / ") }, pointer);
    // A low plot has no room for a name along its axis.
    const low = height < 200;
    if (low) this.element.prepend(h("div.caption", y.label));
    const paint = (u) => {
      u.ctx.save();
      u.ctx.beginPath();
      u.ctx.rect(u.bbox.left, u.bbox.top, u.bbox.width, u.bbox.height);
      u.ctx.clip();
      this.layers.forEach((layer) => draw(u, layer));
      u.ctx.restore();
    };
    const point = (u) => {
      const digits = 4 + Math.max(0, Math.ceil(Math.log10(Math.abs(this.ranges.x[1]) / (this.ranges.x[1] - this.ranges.x[0]))));
      pointer.textContent = u.cursor.left < 0 ? "" : `${number(u.posToVal(u.cursor.left, "x"), Math.min(digits, 15))}${y.ticks ? "" : `;  ${number(u.posToVal(u.cursor.top, "y"), 5)}`}`;
    };
    const across = { ...axis(x, 24), space: (_, __, low, high) => 60 + 7 * Math.max(0, Math.log10(Math.abs(high) / (high - low))) };
    this.u = new uPlot({
      width: 600, height, padding: [8, 16, 0, 0], legend: { show: false }, series: [{}, { paths: () => null, points: { show: false } }],
      scales: { x: scale("x", x.log), y: scale("y", y.log) }, axes: [across, axis({ ...y, label: !low && y.label }, low ? 80 : 62)],
      cursor: { y: false, points: { show: false }, drag: { x: false, y: false }, bind: { dblclick: () => null } },
      hooks: { draw: [paint], setCursor: [point] },
    }, [this.ranges.x, this.ranges.y], this.element);
    new ResizeObserver(([entry], observer) => {
      if (entry.contentRect.width) this.u.setSize({ width: Math.floor(entry.contentRect.width), height });
      else if (!this.element.isConnected) observer.disconnect(), this.u.destroy();
    }).observe(this.element);
    if (dragged) this.#listen(dragged, clicked);
  }

  /** With no `across`, all is shown. */
  show(layers, across) {
    this.layers = layers;
    this.ranges = { x: across ?? extent(layers, "x", this.x.log), y: extent(layers, "y", this.y.log, across) };
    this.u.setData([this.ranges.x, this.ranges.y]);
  }

  valueAt(event) {
    const box = this.u.over.getBoundingClientRect();
    return this.u.posToVal(Math.max(0, Math.min(box.width, event.clientX - box.left)), "x");
  }

  // By pointer events, so that a finger works as a mouse does.
  #listen(dragged, clicked) {
    const { over } = this.u, select = (left, width) => this.u.setSelect({ left, width, top: 0, height: over.clientHeight }, false);
    over.onpointerdown = (down) => {
      if (down.button) return;
      const from = this.valueAt(down), left = over.getBoundingClientRect().left;
      over.setPointerCapture(down.pointerId);
      over.onpointermove = (move) => select(Math.min(down.clientX, move.clientX) - left, Math.abs(move.clientX - down.clientX));
      over.onpointerup = over.onpointercancel = (up) => {
        over.onpointermove = over.onpointerup = over.onpointercancel = null;
        select(0, 0);
        if (up.type === "pointercancel") return;
        const to = this.valueAt(up);
        if (Math.abs(up.clientX - down.clientX) > 4 && from !== to) dragged(Math.min(from, to), Math.max(from, to));
        else clicked?.(to);
      };
    };
  }
}

export function legend(layers, element = h("div.legend")) {
  return fill(element, layers.filter((own) => own.legend).map((layer) => {
    const look = lookOf(layer), sample = (kind, color) => h(`i.${kind}`, { style: { color } });
    if (layer.style !== "cells") return h("span", sample(look.area ? "area" : look.dot ? "dot" : look.dash ? "dashed" : "solid", look.colour), layer.legend);
    const most = layer.weight.flat().reduce((a, b) => Math.max(a, b), 1);
    return h("span", `${layer.legend}: 0.5 `, [0, 0.25, 0.5, 0.75, 1].map((share) => sample("dot", cellColour(share))), number(most));
  }));
}
