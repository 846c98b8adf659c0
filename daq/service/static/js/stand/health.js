// What a check found, and the zeros that are in force.
import { mayOperate, remove } from "../api.js";
import { badge, banner, button, card, h, list, table } from "../dom.js";
import { number, t, when } from "../words.js";

const STATUS = { ok: [t("OK"), "good"], warning: [t("warning"), "warning"], fault: [t("fault"), "error"] };

function figure({ value, uncertainty }) {
  if (value == null || !uncertainty) return number(value, 4);
  const places = Math.min(Math.max(1 - Math.floor(Math.log10(uncertainty)), 0), 12);
  return `${value.toFixed(places)} ± ${uncertainty.toFixed(places)}`;
}

export function checkView(check) {
  const headings = [t("Channel"), t("Unit"), t("Level"), t("Noise"), t("Hum"), t("Drift a minute"), t("Range used"), t("Calibration"), ""];
  const row = (own) => [
    own.name, own.unit, ...["level", "noise", "hum", "drift"].map((key) => figure(own[key])),
    own.range_used == null ? "" : `${Math.round(100 * own.range_used)} %`,
    own.calibration && t("{days} days old", { days: own.calibration.age_days }), badge(...STATUS[own.status]),
  ];
  return card(t("Health of the channels"),
    check.ok ? banner("good", t("The stand is ready.")) : banner("error", t("The stand is not ready."), check.faults),
    banner("warning", check.warnings),
    check.devices.map((own) => [
      h("div.row", h("b", own.name), h("span.quiet", [own.identity, own.rate && `${number(own.rate)} ${t("Hz")}`].filter(Boolean).join(", ")), badge(...STATUS[own.status])),
      own.channels.length > 0 && table(headings, own.channels.map(row), [2, 3, 4, 5, 6]),
    ]),
    list(check.notes));
}

export function zerosView(zeros, locked) {
  const forget = () => remove(`station/zeros/${encodeURIComponent(zeros[0].stand)}`);
  return zeros.length > 0 && h("div.banner.row", { role: "status" },
    h("div.grow", zeros.map((own) => h("p", t("{channel} was zeroed on {date}, by {shift}.", { channel: own.channel, date: when(own.date), shift: `${own.shift} ${own.printed_unit}` })))),
    mayOperate() && button(t("Drop the zero"), forget, { kind: "small", disabled: locked }));
}
