// A dropped file, with what an import would make of it, before it becomes a run.
import { mayOperate, post, refusal, remove, runLink, session, upload } from "../api.js";
import { attempt, banner, button, card, empty, field, fill, folded, form, h, input, list, select, submit, table, tell } from "../dom.js";
import { filled } from "../inputs.js";
import { traceLayers } from "../layers.js";
import { Plot } from "../plot.js";
import { channelsOf } from "../run/channels.js";
import { bytes, number, span, t, withUnit } from "../words.js";
import { scanForm } from "./scan.js";

let offered = null;

/** A file may be dropped on any page. */
export function offerFile(files) {
  if (files.length > 1) return tell("error", t("Drop one file at a time."));
  offered = files[0];
  if (location.hash === "#/import") dispatchEvent(new Event("hashchange"));
  else location.hash = "#/import";
}

function readingForm() {
  const auto = (options) => select([["", t("automatic")], ...options]), units = new Map();
  const controls = {
    time: input(), rate: input(), delimiter: auto([["tab", t("tab")], ["semicolon", ";"], ["comma", ","], ["space", t("space")]]), decimal: auto([".", ","]),
    encoding: auto(["utf-8", "utf-16", "cp1251", "cp1252", "cp866"]), table: input(), lines: input(), names: input(), dates: input(), markers: input(), format: input(),
  };
  const labels = {
    time: t("Time column"), rate: t("Rate, Hz"), delimiter: t("Delimiter"), decimal: t("Decimal mark"), encoding: t("Encoding"), table: t("Sheet or table"),
    lines: t("Lines"), names: t("Line of names"), dates: t("Order of dates"), markers: t("Overload markers"), format: t("Format"),
  };
  // The service's messages name the options of the command line.
  const fields = Object.keys(controls).map((key, n) => field([labels[key], h("small", n < 5 ? ` --${key}` : ` ${key}=`)], controls[key]));
  return {
    fields: [h("div.grid", fields.slice(0, 6)), folded(t("More"), h("div.grid", fields.slice(6)))],
    unit: (own) => input({ value: own.unit ?? "", ariaLabel: `${own.name}: ${t("Unit")}`, style: { width: "110px" }, onchange: (event) => (event.target.value.trim() ? units.set(own.name, event.target.value.trim()) : units.delete(own.name)) }),
    forgetUnits: () => units.clear(),
    values: () => ({ reading: { ...filled(controls), units: Object.fromEntries(units) } }),
  };
}

function previewOf({ info, traces }, reading) {
  const channels = channelsOf(info), drawn = channels.filter((own) => Object.hasOwn(traces, own.name));
  const plots = drawn.map((own, n) => {
    const plot = new Plot({ x: { label: n === drawn.length - 1 && t("time, s") }, y: { label: withUnit(own.name, own.printed_unit) }, height: Math.max(130, 240 / drawn.length) });
    plot.show(traceLayers(traces[own.name], own.gaps, { colour: own.colour, sparse: own.sparse }));
    return plot.element;
  });
  const rows = info.streams.flatMap((stream) => stream.channels.slice(0, 100).map((own) => [
    own.name, reading ? reading.unit(own) : own.printed_unit, stream.samples, stream.rate ? number(stream.rate) : t("uneven"), span(stream.end), number(own.min), number(own.max),
  ]));
  return [
    banner("warning", info.warnings), info.origin.assumptions.length > 0 && card(t("Assumptions"), list(info.origin.assumptions)),
    card(t("Channels"), table([t("Channel"), t("Unit"), t("Samples"), t("Rate, Hz"), t("Length"), t("min"), t("max")], rows, [2, 3, 4, 5, 6]), h("div", plots)),
  ];
}

async function work(root, file, signal) {
  if (file.size > session.largest_upload) throw refusal(t("The file is over the limit of {size}.", { size: bytes(session.largest_upload) }));
  const progress = h("progress", { value: 0, ariaLabel: t("Uploading…") });
  fill(root, empty(t("Uploading…"), file.name, progress));
  const sent = await upload(file, (share) => (progress.value = share)), path = `uploads/${sent.key}`;
  signal.addEventListener("abort", () => remove(path).catch(() => {}));
  const scan = sent.picture && scanForm((await post(`${path}/picture`)).url), reading = !scan && readingForm();
  const people = { operator: input({ maxLength: 300 }), notes: input({ maxLength: 10000 }) }, errors = h("div"), shown = h("div.stack");
  let previewed;
  const preview = async () => {
    const given = (scan || reading).values();
    keep.disabled = true;
    fill(shown, card("", t("Reading…"), h("progress")));
    try {
      const found = await post(`${path}/preview`, given);
      if (scan) scan.showTracing(found.overlay);
      fill(shown, previewOf(found, reading));
      [previewed, keep.disabled] = [JSON.stringify(given), false];
    } catch (error) {
      if (reading) reading.forgetUnits();
      fill(shown);
      throw error;
    }
  };
  // Nothing is imported that has not been seen.
  const keep = button(t("Import"), async () => {
    const given = (scan || reading).values();
    if (JSON.stringify(given) !== previewed) return preview().then(() => tell("info", t("The settings have changed. Look at the new preview, then import.")));
    location.hash = runLink((await post(`${path}/run`, { ...given, ...filled(people) })).id);
  }, { kind: "primary", errors, disabled: true });
  const again = submit(scan ? t("Trace the curve") : t("Read again"), "plain");
  const options = form("card.stack", preview, errors, h("h2", scan ? t("Reference lines") : t("How it is read")), (scan || reading).fields, again,
    h("div.grid", field(t("Operator"), people.operator), field(t("Notes"), people.notes)), keep);
  fill(root, h("div.row", h("h1", sent.name), h("span.quiet.grow", bytes(sent.size)), button(t("Another file"), () => dispatchEvent(new Event("hashchange")))),
    h("div.split.right", h("div.stack", errors, scan && scan.picture, shown), options));
  if (reading) await attempt(again, preview, errors);
}

export async function importPage({ root, signal }) {
  if (!mayOperate()) return fill(root, empty(t("Import"), t("A viewer cannot import files.")));
  const picker = input({ type: "file", hidden: true, onchange: () => offerFile(picker.files) }), errors = h("div"), file = offered;
  const formats = t("Text, CSV, Excel, TDMS, LVM, catman, UFF, WAV, MAT, Parquet or MDF; or the scan of a paper oscillogram. Up to {size}.", { size: bytes(session.largest_upload) });
  const zone = empty(t("Drop a file here"), formats, picker, button(t("Choose a file"), () => picker.click(), { kind: "primary" }));
  zone.classList.add("drop");
  zone.ondragover = zone.ondragleave = (event) => zone.classList.toggle("over", event.type === "dragover");
  offered = null;
  if (file) await attempt(zone, () => work(root, file, signal), errors);
  if (!file || errors.hasChildNodes()) fill(root, errors, zone);
}
