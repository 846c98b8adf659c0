// What the technician chooses and enters before a run.
import { field, fill, folded, h, input, optionsOf, select } from "../dom.js";
import { filled, inputs } from "../inputs.js";
import { t } from "../words.js";

const KEYS = { manual: ["pre", "post"], level: ["channel", "above", "below", "pre", "post"], timed: ["delay", "every", "post"] };
KEYS.edge = KEYS.level;

function triggerForm() {
  const kind = select([]), runs = input({ placeholder: "1" });
  const controls = { channel: select([]), above: input({ placeholder: "2 kN" }), below: input(), pre: input({ value: "1" }), post: input(), delay: input(), every: input() };
  const labels = {
    channel: t("Channel"), above: t("Above"), below: t("Below"), pre: t("Keep before, s"), post: t("Record after, s"), delay: t("Delay, s"), every: t("Every, s"),
  };
  const fields = h("div.grid"), draw = () => fill(fields, KEYS[kind.value]?.map((key) => field(labels[key], controls[key])), kind.value && field(t("Runs, or inf"), runs));
  kind.onchange = draw;
  return {
    element: folded(t("Trigger"), field(t("Starts a run when armed"), kind), fields),
    offer(stand) {
      const kinds = [["manual", t("By hand")], ["edge", t("Crossing a level")], ["level", t("While beyond a level")], ["timed", t("By the clock")]];
      fill(kind, optionsOf([...(stand.trigger ? [["", t("The stand's own")]] : []), ...kinds]));
      fill(controls.channel, optionsOf(stand.channels.map((own) => own.name)));
      draw();
    },
    values() {
      const count = runs.value.trim(), own = Object.fromEntries((KEYS[kind.value] ?? []).map((key) => [key, controls[key]]));
      return kind.value ? { kind: kind.value, ...filled(own), ...(count && { runs: count === "inf" ? "unlimited" : count }) } : null;
    },
  };
}

export function setupForm(offers) {
  const kept = JSON.parse(localStorage.getItem("setup") ?? "{}");
  const group = (label, builtIn) => {
    const own = offers.filter((one) => one.built_in === builtIn);
    return own.length > 0 && h("optgroup", { label }, optionsOf(own.map((one) => one.name)));
  };
  const stand = h("select", group(t("This lab's"), false), group(t("Simulated"), true)), scenario = select([]), about = h("p.quiet");
  const people = { operator: input({ maxLength: 300 }), specimen: input({ maxLength: 300 }), notes: h("textarea", { rows: 2, maxLength: 10000 }) };
  const duration = input(), holder = h("div"), trigger = triggerForm(), parameters = folded(t("Parameters"), holder);
  let fields;
  const offer = () => offers.find((own) => own.name === stand.value);
  const keep = () => localStorage.setItem("setup", JSON.stringify({ stand: stand.value, scenario: scenario.value, ...filled(people), duration: duration.value, parameters: fields.values() }));
  const showScenario = (given) => {
    const own = offer().scenarios[scenario.selectedIndex];
    fields = inputs(own?.fields ?? [], given, { tolerances: true });
    fill(holder, fields.element);
    parameters.hidden = !own?.fields.length;
    const changed = Object.keys(given ?? {}).length > 0;
    parameters.open ||= changed;
    duration.placeholder = own?.duration ?? t("until stopped");
    about.textContent = offer().problem ?? own.title;
  };
  const showStand = (name, given) => {
    fill(scenario, optionsOf(offer().scenarios.map((own) => own.name ?? "")));
    scenario.selectedIndex = Math.max(0, offer().scenarios.findIndex((own) => own.name === name));
    trigger.offer(offer());
    showScenario(given);
  };
  const known = offers.some((own) => own.name === kept.stand);
  stand.value = known ? kept.stand : (offers.find((own) => !own.built_in)?.name ?? "hoist");
  for (const [key, own] of Object.entries({ ...people, duration })) own.value = kept[key] ?? "";
  showStand(kept.scenario, known ? kept.parameters : {});
  stand.onchange = () => ((duration.value = ""), showStand());
  scenario.onchange = () => showScenario();
  const all = h("fieldset.stack.setup", field(t("Stand"), stand), field(t("Scenario"), scenario), field(t("Length, s, or inf"), duration), about,
    field(t("Operator"), people.operator), field(t("Specimen"), people.specimen), field(t("Notes"), people.notes), parameters, trigger.element);
  const at = () => ({ stand: stand.value, scenario: scenario.value || null, parameters: fields.values() });
  return {
    element: h("form.card", { onchange: keep, onsubmit: (event) => event.preventDefault() }, all),
    offer, at, operator: () => people.operator.value.trim(), trigger: trigger.values,
    run: () => ({ ...at(), ...filled(people), duration: duration.value.trim() || null }),
    /** While the stand works, every viewer's form shows what it works on. */
    mirror(state, locked) {
      all.disabled = locked;
      if (!state.task || state.serial === this.serial || !offers.some((own) => own.name === state.stand)) return;
      this.serial = state.serial;
      if (stand.value !== state.stand) duration.value = "";
      if (stand.value !== state.stand || scenario.value !== (state.scenario ?? "")) (stand.value = state.stand), showStand(state.scenario);
      showScenario(state.parameters);
      if (state.task === "record" || state.task === "arm") {
        for (const key of Object.keys(people)) people[key].value = state[key];
        duration.value = state.duration ?? "";
      }
      keep();
    },
  };
}
