// A form for the inputs that the API describes. Values are text with units, as with --set.
import { h, input, select } from "./dom.js";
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

/** Of named controls, the ones that are filled in. */
export const filled = (controls) => Object.fromEntries(Object.entries(controls).map(([name, own]) => [name, own.value.trim()]).filter(([, value]) => value));
