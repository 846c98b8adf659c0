// Asking for an analysis, and the ones that are saved with the run.
import { get, mayOperate, post, remove, runLink, runPath } from "../api.js";
import { attempt, badge, banner, button, check, field, fill, folded, form, h, select, submit } from "../dom.js";
import { inputs } from "../inputs.js";
import { number, t, when } from "../words.js";

/** `shown` takes each result. */
export function analysisPanel(scope, methods, stands, shown) {
  const { key, info } = scope, names = scope.channels.map((own) => own.name), errors = h("div"), holder = h("div"), saved = h("div.stack");
  const experiments = stands.filter((own) => own.experiment);
  const method = select([...(info.experiment ? [["", t("The stand's experiment")]] : []), ...methods.map((own) => [own.name, own.title]), ["stand", t("A stand's experiment…")]]);
  const channel = select([["", t("automatic")], ...names]), stand = select(experiments.map((own) => own.name)), standField = field(t("Stand"), stand);
  const within = check(t("Only between the cursors")), settings = folded(t("Settings"), holder), go = submit(t("Analyse"));
  let fields, current;

  const drawSettings = (given = {}) => {
    const general = methods.find((own) => own.name === method.value), own = method.value ? experiments[stand.selectedIndex] : stands.find((one) => one.name === info.stand);
    const scenario = own?.scenarios.find((one) => one.name === info.scenario) ?? own?.scenarios[0];
    // An experiment takes the filters, and any of its parameters in place of the run's own.
    const parameters = (scenario?.fields ?? []).map((one) => ({ ...one, value: "", tolerance: "", default: "", required: false }));
    const listed = general?.fields ?? [...methods.find((one) => one.name === "decay").fields, ...parameters];
    const others = Object.keys(given).filter((name) => !listed.some((one) => one.name === name)).map((name) => ({ name, label: name, value: "", default: "", choices: [] }));
    fields = inputs([...listed, ...others].sort((a, b) => b.required - a.required), given, { all: true, choices: { against: names.slice().reverse() } });
    fill(holder, fields.element);
    standField.hidden = method.value !== "stand";
    settings.open = listed.some((one) => one.required) || Object.keys(given).length > 0;
  };
  method.onchange = stand.onchange = () => drawSettings();
  drawSettings();

  async function listSaved() {
    const found = await get(runPath(key, "/analyses"));
    fill(saved, banner("warning", found.warnings), found.analyses.length > 0 && [h("h2", t("Saved analyses")), h("ul.saved", found.analyses.map((own) => {
      const { start, end } = own.asked, window = start != null || end != null ? `${number(start, 5)}–${number(end, 5)} ${t("s")}` : "";
      const link = h("a", { href: runLink(key, { analysis: own.id }), "aria-current": own.id === current ? "true" : null }, `${own.label}, ${own.channel}`);
      link.onclick = (event) => event.ctrlKey || event.metaKey || (event.preventDefault(), open(own.id));
      const drop = () => remove(runPath(key, `/analyses/${own.id}`)).then(() => (own.id === current ? show(null) : listSaved()));
      return h("li", h("div", link, " ", own.stale && badge(t("recalibrated since"), "warning"), h("div.quiet", [when(own.date), window].filter(Boolean).join(" · "))),
        mayOperate() && button("×", drop, { kind: "small", title: t("Delete"), ariaLabel: `${t("Delete")}: ${own.label}` }));
    }))]);
    return found.analyses;
  }

  async function show(document) {
    current = document?.id;
    shown(document);
    await listSaved();
  }

  const open = (id) => attempt(go, async () => {
    const document = await get(runPath(key, `/analyses/${encodeURIComponent(id)}`)), { asked } = document;
    method.value = methods.some((own) => own.name === asked.method) ? asked.method : asked.stand ? "stand" : info.experiment ? "" : "summary";
    if (experiments.some((own) => own.name === asked.stand)) stand.value = asked.stand;
    channel.value = asked.channel ?? "";
    if (asked.start != null && asked.end != null) scope.setCursors([asked.start, asked.end]);
    within.firstChild.checked = asked.start != null && asked.end != null;
    drawSettings(asked.settings);
    await show(document);
  }, errors);

  const analyse = async () => {
    const [from, to] = (within.firstChild.checked && scope.selection) || [], other = method.value === "stand", general = method.value && !other;
    // With no channel named, a general method takes the one that is looked at.
    const named = channel.value || (general && method.value !== "fatigue" ? scope.shown[0].name : null);
    try {
      await show(await post(runPath(key, "/analyses"), { method: general ? method.value : null, stand: other ? stand.value : null, channel: named, from, to, settings: fields.values(), tables: false }));
    } catch (error) {
      shown(null);
      throw error;
    }
  };
  const main = form("stack", analyse, errors, field(t("Method"), method), standField, field(t("Channel"), channel), within, go, errors, settings);
  let selection;
  return {
    element: h("section.card.stack", h("h2", t("Analysis")), main, saved), open, listSaved,
    /** A new selection is what the next analysis is for. */
    follow() {
      if (String(scope.selection) === selection) return;
      selection = String(scope.selection);
      within.firstChild.disabled = !(within.firstChild.checked = Boolean(scope.selection));
    },
  };
}
