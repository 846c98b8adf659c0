// A form for the inputs that the API describes. Values are text with units, as with --set.
import { button, fill, h, input, select } from "./dom.js";
import { t, withUnit } from "./words.js";

/** `values()` gives what differs from the fields' own values; or, with `all`, everything that is filled in. */
export function inputs(fields, given = {}, { tolerances = false, all = false, choices = {} } = {}) {
  const controls = [];
  const add = (name, control, original) => {
    control.name = name;
    control.value = given[name] ?? original;
    controls.push([control, original]);
    return control;
  };
  const element = h("div.inputs", fields.map((own) => {
    const words = choices[own.name] ?? own.choices, name = withUnit(own.label, own.printed_unit);
    const blank = own.value || (own.required && choices[own.name]) ? [] : [["", own.default && `(${own.default})`]];
    const control = words.length ? select([...blank, ...words]) : input({ placeholder: own.default });
    control.ariaLabel = name;
    add(own.name, control, own.value);
    if (control.selectedIndex < 0) control.selectedIndex = 0;
    const toleranced = tolerances && (own.takes_tolerance || own.tolerance);
    const limit = toleranced && add(`${own.name}.tolerance`, h("input.tolerance", { placeholder: "±", autocomplete: "off", ariaLabel: `${name}: ${t("tolerance")}` }), own.tolerance);
    return h("label.field", h("span", name, own.required && !own.value && " *"), h("div.row", control, limit), own.meaning && h("small", own.meaning));
  }));
  const values = () => Object.fromEntries(controls.flatMap(([control, original]) => {
    const text = control.value.trim() || (original && control.name.endsWith(".tolerance") ? "0" : "");
    return text && (all || text !== original) ? [[control.name, text]] : [];
  }));
  return { element, values };
}

/** An input that is a list of tables. The n-th table's values go by NAME.n.FIELD, and an empty table is left out. */
export function inputList({ name, label, meaning, fields }, given) {
  const tables = [], shown = h("div.stack");
  const draw = () => fill(shown, tables.map((own, n) => {
    const drop = button(t("Delete"), () => (tables.splice(n, 1), draw(), add.focus()), { kind: "small" });
    return h("div.part.stack", { role: "group", ariaLabel: `${label} ${n + 1}` }, h("div.row", h("b.named.grow", `${label}: ${n + 1}`), drop), own.element);
  }));
  const add = button(t("Add"), () => (tables.push(inputs(fields)), draw(), tables.at(-1).element.querySelector("input, select").focus()), { kind: "small" });
  const givenOf = (n) => Object.fromEntries(fields.map((own) => [own.name, given[`${name}.${n}.${own.name}`]]).filter(([, value]) => value));
  while (Object.keys(givenOf(tables.length + 1)).length) tables.push(inputs(fields, givenOf(tables.length + 1)));
  draw();
  const values = () => {
    const kept = tables.filter((own) => Object.keys(own.values()).length);
    // Messages name a table by its number, so the form must show the same.
    if (kept.length < tables.length) tables.splice(0, Infinity, ...kept), draw();
    return Object.fromEntries(tables.flatMap((own, n) => Object.entries(own.values()).map(([key, value]) => [`${name}.${n + 1}.${key}`, value])));
  };
  return { element: h("div.stack", shown, h("div.row", h("b.named.grow", label), add), h("small.quiet", meaning)), values };
}

/** Of named controls, the ones that are filled in. */
export const filled = (controls) => Object.fromEntries(Object.entries(controls).map(([name, own]) => [name, own.value.trim()]).filter(([, value]) => value));
