// A form for each theory model.
import { download, get, post, remember } from "../api.js";
import { attempt, button, empty, field, fill, folded, h, input, latest, select, submit } from "../dom.js";
import { inputList, inputs } from "../inputs.js";
import { details, warnings } from "../result.js";
import { t } from "../words.js";
import { copyLink } from "./run.js";

export async function theoryPage({ root, key, query, signal }) {
  const [models, stands] = await Promise.all([get("theory"), get("stands")]), name = key ?? models[0].name, path = `theory/${encodeURIComponent(name)}`;
  const sources = stands.filter((own) => own.experiment).flatMap((own) => own.scenarios.map((one) => [own.name, one.name].filter(Boolean).join("/")));
  const { fields: example, lists } = await get(path);
  // A model with no example of its own starts from the stand that it is for.
  const usual = example.some((own) => own.value) ? "" : sources.find((own) => own.startsWith(`${name}/`) || (name === "spring-recovery" && own === "spring-tension/recovery"));
  const source = query.get("from") ?? usual ?? "", [stand, scenario] = source.split("/");
  const { title, fields } = stand ? await get(path, { stand, scenario }) : { title: models.find((own) => own.name === name).title, fields: example };
  const given = Object.fromEntries([...query].filter(([own]) => own.startsWith("set.")).map(([own, value]) => [own.slice(4), value]));
  for (const own of query.get("clear")?.split(",") ?? []) given[own] = "";
  const values = inputs(fields, given, { tolerances: true, all: true }), errors = h("div"), output = h("div.stack");
  const parts = [values, ...lists.map((own) => inputList(own, given))];
  const model = select(models.map((own) => [own.name, own.title]), { value: name, onchange: () => (location.hash = `#/theory/${model.value}`) });
  const from = select([["", t("the model's example")], ...sources], { value: source, onchange: () => (location.hash = `#/theory/${name}?from=${encodeURIComponent(from.value)}`) });
  const swept = select([["", t("none")], ...fields.filter((own) => !own.choices.length).map((own) => [own.name, own.label])], { value: query.get("sweep") ?? "" });
  const range = input({ placeholder: "100..900 kg", value: query.get("range") ?? "" }), sweep = folded(t("Sweep"), h("div.grid", field(t("Input to vary"), swept), field(t("Range or list"), range)));
  const request = () => ({ inputs: Object.assign({}, ...parts.map((own) => own.values())), sweep: swept.value && range.value.trim() ? [swept.value, range.value] : null });
  const compute = async () => {
    const asked = request(), original = Object.fromEntries(fields.flatMap((own) => [[own.name, own.value], [`${own.name}.tolerance`, own.tolerance]]));
    const changes = Object.entries(asked.inputs).filter(([own, value]) => value !== original[own]).map(([own, value]) => [`set.${own}`, value]);
    // An example's value that was cleared must not come back with the link.
    const cleared = Object.keys(original).filter((own) => original[own] && !asked.inputs[own]);
    if (!signal.aborted) remember({ from: source, ...Object.fromEntries(changes), clear: cleared.join(","), sweep: swept.value, range: range.value });
    output.replaceChildren();
    const document = await post(path, asked);
    fill(output, warnings(document), details(document, t("Value")));
  };
  sweep.open = Boolean(swept.value);
  const go = submit(t("Compute")), list = h("div.scroll", { style: { maxHeight: "calc(100vh - 380px)", minHeight: "240px", padding: "3px" } }, h("div.stack", parts.map((own) => own.element)));
  const main = h("form.card.stack", field(t("Model"), model), field(t("Start from"), from), list, sweep, go);
  // Inputs that are sent while others are computed take their turn, so that no result stands beside inputs that it is not for.
  const recompute = latest(() => attempt(go, compute, errors));
  main.onsubmit = (event) => (event.preventDefault(), recompute());
  fill(root, h("div.row", h("h1.grow", title), button(t("Copy the link"), copyLink), button(t("Report, PDF"), () => download(`${path}/report`, request()))),
    h("div.split", main, h("div.stack", errors, output)));
  if (Object.keys(values.values()).length) await recompute();
  else fill(output, empty(t("Fill in the inputs"), t("Those with * are needed. A bare number is SI; text such as 750 rpm has its own unit.")));
}
