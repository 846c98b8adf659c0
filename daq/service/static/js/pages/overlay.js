// Several runs laid over each other, aligned on their event.
import { download, get, numberIn, refusal, remember, runLink, runPath } from "../api.js";
import { attempt, banner, button, card, field, fill, h, latest, select, table } from "../dom.js";
import { COLOURS, traceLayers } from "../layers.js";
import { Plot, legend } from "../plot.js";
import { channelsOf, endOf, traceOf } from "../run/channels.js";
import { TimeWindow } from "../run/window.js";
import { number, t, when, withUnit } from "../words.js";
import { copyLink } from "./run.js";
import { titleOf } from "./runs.js";

export async function overlayPage({ root, query, signal }) {
  const keys = query.getAll("run").slice(0, COLOURS.length);
  if (!keys.length) throw refusal(t("Tick 2 to {most} runs.", { most: COLOURS.length }));
  const runs = await Promise.all(keys.map(async (key, n) => {
    const info = await get(runPath(key));
    return { key, info, channels: channelsOf(info), colour: COLOURS[n], legend: `${n + 1}. ${info.specimen || titleOf(info)}` };
  }));
  const names = [...new Set(runs.flatMap((run) => run.channels.map((own) => own.name)))];
  const channel = select(names), align = select([["onset", t("the event's onset")], ["peak", t("the peak")], ["trigger", t("the trigger")], ["mark", t("the first mark")], ["start", t("the start")]]);
  for (const [control, name] of [[channel, "channel"], [align, "align"]]) if ([...control.options].some((own) => own.value === query.get(name))) control.value = query.get(name);
  const errors = h("div"), body = h("div.stack"), tools = h("div.row");
  let first = true;

  async function build() {
    const unit = runs.flatMap((run) => run.channels).find((own) => own.name === channel.value), left = [];
    const shown = (await Promise.all(runs.map(async (run) => {
      const own = run.channels.find(({ name }) => name === channel.value);
      const shift = own?.unit === unit.unit ? (await get(runPath(run.key, "/moments"), { channel: own.name }))[align.value] : null;
      if (shift == null) left.push(`${run.legend}: ${!own ? t("it has no such channel") : own.unit !== unit.unit ? t("its channel has another unit") : t("it has no such moment")}`);
      return shift == null ? [] : [{ ...run, own, shift }];
    }))).flat();
    fill(body, left.length > 0 && banner("warning", t("These runs are left out."), left));
    if (!shown.length) return fill(tools);
    let layers = [];
    const load = latest(() => attempt(body, async () => {
      const traces = await Promise.all(shown.map((run) => traceOf(run.key, run.own, window.range.map((own) => own + run.shift))));
      layers = shown.flatMap((run, n) => traceLayers(traces[n], run.own.gaps, { colour: run.colour, opacity: 0.85, sparse: run.own.sparse }, run.shift));
      plot.show(layers, window.range);
    }, errors));
    const whole = [-Math.max(...shown.map((run) => run.shift)), Math.max(...shown.map((run) => endOf(run.info) - run.shift))];
    const window = new TimeWindow(whole, 4 * unit.step, () => {
      const [from, to] = window.isWhole ? [] : window.range.map((own) => number(own, 13));
      plot.show(layers, window.range);
      load();
      if (!signal.aborted) remember({ run: keys, channel: channel.value, align: align.value, from, to });
    });
    const plot = new Plot({ x: { label: t("time from the event, s") }, y: { label: withUnit(unit.name, unit.printed_unit) }, height: 380, dragged: (...range) => window.set(...range) });
    const rows = shown.map((run) => [h("a", { href: runLink(run.key) }, run.legend), when(run.info.started), run.info.simulated ? t("simulated") : "", number(run.shift), number(run.own.min), number(run.own.max)]);
    body.append(card("", fill(window.frame(() => plot), plot.element), legend(shown.map((run) => ({ ...run, style: "line" })))),
      card("", table([t("Run"), t("Started"), "", t("Aligned at, s"), withUnit(t("min"), unit.printed_unit), withUnit(t("max"), unit.printed_unit)], rows, [3, 4, 5])));
    fill(tools, window.buttons());
    window.set(...["from", "to"].map((name, n) => (first ? numberIn(query, name) : null) ?? whole[n]));
    first = false;
  }

  const rebuild = (channel.onchange = align.onchange = latest(() => attempt(tools, build, errors)));
  fill(root, h("div.row", h("h1.grow", t("Runs laid over each other")), button(t("Copy the link"), copyLink), button(t("Series report"), () => download("reports", { runs: keys }))),
    h("div.row.ends", field(t("Channel"), channel), field(t("Aligned on"), align), h("span.push"), tools), errors, body);
  await rebuild();
}
