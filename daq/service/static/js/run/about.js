// Beside the oscillogram: the run's labels, circumstances, events, calibration and files.
import { download, get, mayOperate, patch, post, runPath } from "../api.js";
import { attempt, banner, button, check, facts, field, fill, folded, form, h, input, list, select, submit, tell } from "../dom.js";
import { number, span, t, when } from "../words.js";
import { endOf } from "./channels.js";

export function labelsCard(key, info) {
  const tags = input({ value: info.tags.join(", "), placeholder: t("with commas between") }), remarks = h("textarea", { rows: 2, maxLength: 10000, value: info.remarks }), errors = h("div");
  const save = () => patch(runPath(key), { tags: tags.value.split(","), remarks: remarks.value }).then(() => tell("good", t("Saved.")));
  return form("card", save, errors, h("fieldset.stack", { disabled: !mayOperate() }, field(t("Tags"), tags), field(t("Remarks"), remarks), errors, mayOperate() && submit(t("Save"), "plain")));
}

function exportForm(scope) {
  const format = select([["csv", "CSV"], ["csv,", t("CSV with decimal commas")], ["xlsx", "Excel"], ["tdms", "TDMS"], ["mat", "MATLAB"], ["uff", "UFF58"]]);
  const part = check(t("Only the channels and window on screen")), errors = h("div");
  const write = () => {
    const [from, to] = scope.selection ?? scope.window.range, only = part.firstChild.checked && { from, to, channels: scope.shown.map((own) => own.name) };
    return download(runPath(scope.key, "/exports"), { format: format.value.replace(",", ""), decimal: format.value.endsWith(",") ? "," : null, ...only });
  };
  return folded(t("Export"), form("stack", write, errors, field(t("Format"), format), part, submit(t("Download"), "plain"), errors));
}

function recalibration({ key, channels }, reload) {
  const holder = h("div.stack"), errors = h("div"), element = folded(t("Calibration"), holder, errors), used = channels.map((own) => own.calibration);
  element.ontoggle = () => element.open && attempt(holder, async () => {
    const found = await get("calibrations", { run: key }), words = (own) => `${own.channel}, ${when(own.date)}: ${own.factor.value} ${own.factor.printed_unit}`;
    const others = found.calibrations.filter((own) => !used.includes(own.id)), chosen = select(others.map((own) => [own.id, words(own)]));
    const apply = () => post(runPath(key, "/recalibration"), { calibration: chosen.value }).then(reload);
    fill(holder, banner("warning", found.warnings), found.calibrations.filter((own) => used.includes(own.id)).map((own) => h("p", `${words(own)} (${own.label})`)),
      others.length && mayOperate() ? form("stack", apply, errors, field(t("Another calibration"), chosen), h("p.quiet", t("The raw readings never change, so this can be undone.")), submit(t("Recalibrate"), "plain"))
        : h("p.quiet", others.length ? "" : t("No other calibration is stored for this run.")));
  }, errors);
  return element;
}

export function aboutCard(scope, reload) {
  const { key, info } = scope, verdict = h("div");
  const verify = async () => {
    const found = await get(runPath(key, "/verification"));
    fill(verdict, found.ok ? banner("good", t("Every file matches its checksum.")) : banner("error", found.faults));
  };
  const stream = (own) => [own.name, [`${own.samples} × ${own.channels.length}`, own.rate && `${number(own.rate)} ${t("Hz")}`, own.device].filter(Boolean).join(", ")];
  return h("section.card.stack", h("h2", t("The run")),
    facts([[t("Started"), when(info.started)], [t("Length"), span(endOf(info))], [t("Operator"), info.operator], [t("Specimen"), info.specimen], [t("Notes"), info.notes], [t("Source"), info.origin?.file], ...info.streams.map(stream)]),
    h("div", info.origin?.assumptions.length > 0 && folded(t("Assumptions"), list(info.origin.assumptions)), exportForm(scope),
      scope.channels.some((own) => own.calibration) && recalibration(scope, reload),
      folded(t("Files"), h("p.quiet", info.path), button(t("Verify the checksums"), verify, { errors: verdict }), verdict)));
}
