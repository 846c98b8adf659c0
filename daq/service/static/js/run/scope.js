// The oscillogram: a plot for each chosen channel, two cursors, and an analysis drawn over the data.
import { numberIn } from "../api.js";
import { attempt, button, check, fill, h, input, latest, table } from "../dom.js";
import { shaded, traceLayers } from "../layers.js";
import { Plot, legend } from "../plot.js";
import { number, t, withUnit } from "../words.js";
import { channelsOf, endOf, sampleAt, traceOf } from "./channels.js";
import { TimeWindow } from "./window.js";

const FIRST_SHOWN = 3, MOST_SHOWN = 8;

export class Scope {
  constructor(key, info, query, changed) {
    Object.assign(this, { key, info, changed, channels: channelsOf(info), traces: new Map(), result: null, until: Infinity, selecting: false });
    const named = this.channels.filter((own) => query.getAll("channel").includes(own.name));
    this.shown = named.length ? named.slice(0, MOST_SHOWN) : this.channels.slice(0, FIRST_SHOWN);
    this.cursors = [numberIn(query, "a"), numberIn(query, "b")];
    const [errors, values] = [h("div"), h("div")];
    this.load = latest(() => attempt(errors, async () => {
      await Promise.all(this.shown.map(async (own) => this.traces.set(own.name, await traceOf(key, own, this.window.range))));
      this.draw();
    }, errors));
    this.measure = latest(() => attempt(values, () => this.#measure(values), errors));
    this.window = new TimeWindow([0, endOf(info)], 4 * Math.min(...this.channels.map((own) => own.step)), () => (this.draw(), this.load(), changed()));
    const place = (n) => () => this.#setCursor(n, this.window.range[0] + (this.window.length * (n + 1)) / 3);
    this.frame = this.window.frame(() => this.plots[0], { KeyA: place(0), KeyB: place(1), Escape: () => this.setCursors([null, null]) });
    [this.legend, this.choices, this.differences] = [h("div.legend"), h("div.row.grow"), h("span", { role: "status" })];
    this.element = h("section.card.stack", h("div.row", this.choices, this.#tools(), this.window.buttons()), errors, this.frame, this.legend, this.#cursorBar(), values);
    this.#layOut();
    this.window.set(numberIn(query, "from") ?? 0, numberIn(query, "to") ?? endOf(info));
    this.setCursors(this.cursors);
  }

  /** From the earlier cursor to the later one, if both are set. */
  get selection() {
    return this.cursors.includes(null) || this.cursors[0] === this.cursors[1] ? null : this.cursors.slice().sort((a, b) => a - b);
  }

  get view() {
    const [from, to] = this.window.isWhole ? [] : this.window.range.map((own) => number(own, 13));
    return { channel: this.shown.map((own) => own.name), from, to, a: this.cursors[0], b: this.cursors[1] };
  }

  showResult(result) {
    this.result = result;
    const own = this.channels.find(({ name }) => name === result?.channel);
    if (own && !this.shown.includes(own)) this.#choose([own, ...this.shown].slice(0, MOST_SHOWN));
    this.draw();
  }

  setCursors(cursors) {
    const { step } = this.shown[0], places = Math.min(Math.max(2 - Math.floor(Math.log10(step)), 0), 12);
    this.cursors = cursors.map((own) => (own == null || Number.isNaN(own) ? null : Number(own.toFixed(places))));
    this.cursors.forEach((own, n) => (this.times[n].value = own ?? ""));
    const length = this.selection && this.selection[1] - this.selection[0], periods = this.periods.valueAsNumber || 1;
    fill(this.differences, length && ["Δt ", h("b", `${number(length)} ${t("s")}`), " · f ", h("b", `${number(periods / length, 5)} ${t("Hz")}`)]);
    this.toSelection.disabled = !length;
    this.draw();
    this.measure();
    this.changed();
  }

  draw() {
    const moments = this.info.events.filter((own) => /mark|trigger|-alarm/.test(own.kind)).slice(0, 200).map((own) => ({ style: "moment", x: [own.time], flag: own.kind === "mark" ? own.message : own.label }));
    const cursors = this.cursors.flatMap((own, n) => (own == null ? [] : [{ style: "cursor", x: [own], flag: "AB"[n] }]));
    const playing = this.until < Infinity, marks = playing ? [] : shaded(this.result?.view.marks ?? []);
    this.plots.forEach((plot, n) => {
      const own = this.shown[n], trace = this.traces.get(own.name);
      plot.show([
        { style: "selection", x: this.selection ?? [] },
        ...(trace ? traceLayers(trace, own.gaps, { colour: own.colour, sparse: own.sparse, until: this.until }) : []),
        ...(own.name === this.result?.channel ? marks : []), ...moments, ...cursors,
        ...(playing ? [{ style: "cursor", x: [this.until], colour: "#d42a20" }] : []),
      ], this.window.range);
    });
    const lacking = this.shown.some((own) => own.gaps.length || (own.missing && !own.sparse));
    legend([...marks, { style: "hole", legend: lacking && t("no data") }], this.legend);
  }

  #setCursor(n, time) {
    this.setCursors(this.cursors.map((own, m) => (m === n ? time : own)));
  }

  #choose(shown) {
    this.shown = shown;
    this.#layOut();
    this.load();
    this.measure();
    this.changed();
  }

  #layOut() {
    const count = this.shown.length, focused = [...this.choices.querySelectorAll("input")].indexOf(document.activeElement);
    const dragged = (from, to) => (this.selecting ? this.setCursors([from, to]) : this.window.set(from, to));
    const clicked = (time) => {
      const [a, b] = this.cursors, nearer = a == null || (b != null && Math.abs(time - a) < Math.abs(time - b)) ? 0 : 1;
      if (this.selecting) this.#setCursor(nearer, time);
    };
    this.plots = this.shown.map((own, n) => new Plot({
      x: { label: n === count - 1 && t("time, s") }, y: { label: withUnit(own.name, own.printed_unit) }, height: Math.max(120, Math.round(300 / count)) + (n && n === count - 1 ? 18 : 0), dragged, clicked,
    }));
    fill(this.frame, this.plots.map((own) => own.element));
    fill(this.choices, this.channels.map((own) => {
      const on = this.shown.includes(own), toggle = () => this.#choose(this.channels.filter((one) => (one === own ? !on : this.shown.includes(one))));
      return check(own.name, { checked: on, disabled: on ? count === 1 : count >= MOST_SHOWN, onchange: toggle, style: { accentColor: own.colour } });
    })).querySelectorAll("input")[focused]?.focus();
  }

  #tools() {
    const tools = [t("Zoom"), t("Select")].map((text, n) => button(text, () => {
      this.selecting = n === 1;
      tools.forEach((own, m) => (own.ariaPressed = m === n));
    }, { ariaPressed: n === 0, title: t("What dragging does") }));
    return tools;
  }

  #cursorBar() {
    const typed = () => this.setCursors(this.times.map((own) => own.valueAsNumber));
    this.times = ["A", "B"].map((name) => input({ type: "number", step: "any", onchange: typed, placeholder: t("s"), ariaLabel: t("Cursor {name}, s", { name }) }));
    this.periods = h("input.count", { type: "number", min: 1, value: 1, onchange: typed });
    this.toSelection = button(t("Zoom to the selection"), () => this.window.set(...this.selection), { kind: "small" });
    return h("div.row.cursors", this.times.map((own, n) => h("label", "AB"[n], own)), h("label", h("span.quiet", t("periods")), this.periods), this.differences,
      h("span.push"), this.toSelection, button(t("Clear"), () => this.setCursors([null, null]), { kind: "small" }));
  }

  async #measure(element) {
    const rows = this.cursors.every((own) => own == null) ? [] : await Promise.all(this.shown.map(async (own) => {
      const [a, b] = await Promise.all(this.cursors.map((time) => (time == null ? null : sampleAt(this.key, own, time))));
      return [withUnit(own.name, own.printed_unit), number(a), number(b), number(a == null || b == null ? null : b - a)];
    }));
    fill(element, rows.length > 0 && table([t("Nearest samples"), "A", "B", "B − A"], rows, [1, 2, 3]));
  }
}
