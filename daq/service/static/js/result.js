// A result as the API's `view` gives it: main figures, the whole comparison, charts and tables.
import { badge, banner, card, folded, h, list, table } from "./dom.js";
import { COLOURS, shaded } from "./layers.js";
import { Plot, legend } from "./plot.js";
import { t, withControls, withUnit } from "./words.js";

const verdict = (line) => ({ agrees: () => badge(t("agrees"), "good"), differs: () => badge(t("differs"), "error") })[line.verdict]?.();
const value = (line) => (line.value === "none" ? "—" : line.value);

export function figures({ lines }) {
  const leading = lines.filter((own) => own.leading).slice(0, 4);
  return leading.length > 0 && h("div.figures", leading.map((line) => h("div.figure",
    h("div.row", h("div.quiet.named.grow", line.label), verdict(line)),
    h("strong", value(line)), ` ${line.printed_unit}`,
    line.theory && h("div.quiet", `${t("theory")} ${line.theory}`))));
}

export function comparison({ lines }, first = t("Measured"), second = t("Theory")) {
  const count = lines.some((own) => own.theory) ? 6 : 3;
  const rows = lines.map((own) => [h("div.named", own.label), value(own), own.printed_unit, own.theory, own.difference, verdict(own)]);
  const headings = [t("Quantity"), `${first} ± u`, t("Unit"), `${second} ± u`, t("Error, %"), ""];
  return lines.length > 0 && table(headings.slice(0, count), rows.map((row) => row.slice(0, count)), [1, 3, 4]);
}

export function chart({ title, caption, across, up, series }, height = 280) {
  let count = 0, colour;
  const layers = shaded(series.map((own) => {
    if (own.style === "line" || own.style === "points") colour = COLOURS[count++ % COLOURS.length];
    return { ...own, colour: ["line", "points", "theory-points"].includes(own.style) ? colour : null };
  }));
  const axis = (own) => ({ label: withUnit(own.legend, own.printed_unit), log: own.scale === "log", ticks: own.ticks });
  const plot = new Plot({ x: axis(across), y: axis(up), height, dragged: (...range) => plot.show(layers, range) });
  plot.element.ondblclick = () => plot.show(layers);
  plot.element.title = t("Drag to zoom. A double click shows all.");
  plot.show(layers);
  return card(title, plot.element, legend(layers), h("p.quiet", caption));
}

function grid({ label, headings, rows, count }) {
  const numbers = headings.flatMap((_, n) => (rows.every((row) => /^[-(\d]|^$/.test(row[n])) ? [n] : []));
  const shown = table(headings.map((own) => withUnit(own.label, own.printed_unit)), rows, numbers);
  shown.classList.add("tall");
  Object.assign(shown, { tabIndex: 0, role: "region", ariaLabel: label });
  return card(count > rows.length ? `${label}: ${t("the first {shown} of {count}", { shown: rows.length, count })}` : label, shown);
}

/** All but the main figures and the warnings. */
export function details({ view, notes }, heading) {
  const how = notes.length > 0 && folded(t("How it was found"), list(notes.map(withControls)));
  return [
    view.charts.length > 0 && h("div.charts", view.charts.map((own) => chart(own))),
    (view.lines.length > 0 || how) && card(t("All results"), comparison(view, heading), how),
    view.grids.map(grid),
  ];
}

export const warnings = (document) => banner("warning", document.warnings);
