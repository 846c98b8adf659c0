// Large figures with their held peaks, to be read from across the stand.
import { badge, fill, h } from "./dom.js";
import { t } from "./words.js";

const HEALTH = {
  ok: [t("OK"), "good"], waiting: [t("waiting"), "plain"], overload: [t("overload"), "error"],
  "no-reading": [t("no reading"), "error"], lost: [t("device lost"), "error"],
};

/** Five digits of the largest so far, so that the decimal point stays in its place. */
function steady(value, largest) {
  if (value == null) return "—";
  if (largest && (largest < 1e-3 || largest >= 1e7)) return value.toExponential(3);
  return value.toFixed(Math.min(Math.max(4 - Math.floor(Math.log10(largest || 1)), 0), 5)).replace(/^-(?=[0.]*$)/, "");
}

export function showReadouts(element, readouts) {
  element.className = readouts.length > 6 ? "readouts many" : "readouts";
  fill(element, readouts.map((own) => {
    const largest = Math.max(Math.abs(own.low), Math.abs(own.high)), faulty = HEALTH[own.health]?.[1] === "error";
    return h(faulty ? "div.readout.faulty" : "div.readout",
      h("div.row", h("span.name.grow", own.name), own.fault_count > 0 && badge(t("missing: {count}", { count: own.fault_count }), "warning"), own.health && badge(...HEALTH[own.health])),
      h("div.body", h("div.value", steady(own.value, largest), h("small", own.printed_unit)),
        h("div.row.held", h("span", `${t("max")} `, h("b", steady(own.high, largest))), h("span", `${t("min")} `, h("b", steady(own.low, largest))))));
  }));
}
