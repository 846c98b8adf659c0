// The live view: readouts, plots against time, the XY plot, and what has happened.
import { mayOperate, post, remove } from "../api.js";
import { badge, button, card, fill, form, h, input, onChange, select, submit, table } from "../dom.js";
import { feed } from "../feed.js";
import { COLOURS, shaded, traceLayers } from "../layers.js";
import { Plot, legend } from "../plot.js";
import { showReadouts } from "../readouts.js";
import { number, span, t, withUnit } from "../words.js";

const READOUT_MILLISECONDS = 80;
export const eventTone = (kind) => (["mark", "trigger", "setup", "stop", "alarm-cleared", "recalibration"].includes(kind) ? "info" : "warning");
export const eventTable = (events, time = (own) => number(own.time)) =>
  h("div.events", table([t("Time, s"), "", ""], events.map((own) => [time(own), badge(own.label, eventTone(own.kind)), own.message]), [0]));
export const middles = (low, high) => low.map((own, n) => (own == null ? null : (own + high[n]) / 2));

function traceOf(name, width) {
  const bins = feed.curves.get(name) ?? [];
  return { time: bins.map(([n]) => n * width), min: bins.map((own) => own[1]), max: bins.map((own) => own[2]), missing: bins.flatMap((own, n) => (own[3] ? [n] : [])) };
}

/** A step that is much longer than the usual one is a break in the curve. */
function gapsOf({ time }, width) {
  const steps = time.slice(1).map((own, n) => own - time[n]), usual = steps.slice().sort((a, b) => a - b)[steps.length >> 1];
  return steps.flatMap((step, n) => (step > 3 * usual + width / 2 ? [{ start: time[n] + usual, end: time[n + 1] }] : []));
}

export function liveView() {
  const readouts = h("div"), plots = h("div.beside"), key = h("div.legend"), totals = h("span.quiet.grow"), events = h("div"), typed = h("div");
  const reset = button(t("Reset peaks"), () => remove("station/peaks"), { kind: "small" });
  let groups = [], xy, shownAt = 0;
  // Many channels share a plot for each unit.
  const layOut = onChange(plots, (_, channels, pair) => {
    const groupOf = ([name, unit]) => (channels.length > 5 ? unit : name);
    const units = new Map(channels.map(groupOf).map((key) => [key, channels.filter((own) => groupOf(own) === key)]));
    const height = units.size > 1 ? Math.max(100, Math.round(290 / units.size)) : 320;
    groups = [...units].map(([unit, own], n) => ({
      names: own.map(([name]) => name),
      plot: new Plot({ x: { label: n === units.size - 1 && t("time, s") }, y: { label: own.length > 1 ? unit : withUnit(...own[0]) }, height: height + (n && n === units.size - 1 ? 18 : 0) }),
    }));
    const label = (name) => withUnit(...channels.find(([own]) => own === name));
    xy = pair?.every((name) => channels.some(([own]) => own === name)) && new Plot({ x: { label: label(pair[0]) }, y: { label: label(pair[1]) }, height: 330 });
    return [h("div", groups.map((own) => own.plot.element)), xy?.element];
  });
  const showEvents = onChange(events, (own, log) => own.length + log.length > 0 && card(t("Events"), own.length > 0 && eventTable(own.slice().sort((a, b) => b.time - a.time)), log.slice().reverse().map((text) => h("p.quiet", text))));
  const showTyped = onChange(typed, (names) => {
    const channel = select(names, { ariaLabel: t("Channel") }), value = input({ required: true, ariaLabel: t("Reading") });
    const enter = () => post("recording/readings", { channel: channel.value, value: value.value }).then(() => (value.value = ""));
    return names.length > 0 && form("card.row", enter, null, h("h2", t("Typed reading")), channel, value, submit(t("Enter")));
  });

  function show({ live, serial, task, free_bytes: free }, result) {
    const width = live.window / feed.binsInWindow, end = Math.max(live.time, live.window), legends = [];
    const drawn = live.readouts.filter((own) => feed.curves.has(own.name)), names = drawn.map((own) => own.name);
    layOut(serial, drawn.map((own) => [own.name, own.printed_unit]), live.xy);
    const moments = live.events.filter((own) => own.kind === "mark" || own.kind === "trigger").map((own) => ({ style: "moment", x: [own.time + live.start], flag: own.message.length < 30 ? own.message : own.label }));
    for (const group of groups) {
      const layers = group.names.flatMap((name) => {
        const trace = traceOf(name, width), sparse = drawn[names.indexOf(name)].typed;
        const marks = name === result?.channel && result.source === live.run ? shaded(result.view.marks).map((own) => ({ ...own, x: own.x.map((x) => x + live.start) })) : [];
        return [...traceLayers(trace, sparse ? [] : gapsOf(trace, width), { colour: COLOURS[names.indexOf(name) % COLOURS.length], legend: name }), ...marks];
      });
      group.plot.show([...layers, ...moments], [end - live.window, end]);
      legends.push(...layers);
    }
    if (xy) {
      const [across, up] = live.xy.map((name) => traceOf(name, width)), heights = new Map(middles(up.min, up.max).map((own, n) => [up.time[n], own]));
      const pairs = middles(across.min, across.max).flatMap((own, n) => (heights.has(across.time[n]) ? [[own, heights.get(across.time[n])]] : []));
      const [x, y] = [0, 1].map((n) => pairs.map((own) => own[n]));
      xy.show([{ style: "line", x, y }, { style: "mark", x: x.slice(-1), y: y.slice(-1) }]);
    }
    if (task && performance.now() - shownAt < READOUT_MILLISECONDS) return;
    shownAt = performance.now();
    readouts.hidden = Boolean(result) && !task;
    showReadouts(readouts, live.readouts);
    legend(legends.filter((own) => own.style !== "band" || names.length > groups.length), key);
    reset.hidden = !task || !mayOperate();
    // Finishing needs room for the journal and the Parquet file together.
    const hours = free / live.bytes_per_second / 2 / 3600;
    fill(totals, live.run && [`${t("Samples")}: ${live.samples} · `, live.gaps ? badge(`${t("Gaps")}: ${live.gaps}`, "error") : `${t("Gaps")}: 0`, " · "],
      free != null && t("The disk has room for {time}", { time: hours > 99 ? t("over 99 hours") : span(3600 * hours) }));
    showEvents(live.events, live.log);
    showTyped(task && mayOperate() ? live.readouts.filter((own) => own.typed).map((own) => own.name) : []);
  }
  return { element: h("div.stack", readouts, typed, h("section.card.stack", plots, key, h("div.row", totals, reset)), events), show };
}
