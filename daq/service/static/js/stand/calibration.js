// A calibration: choosing how, each step in turn, and the result before it is stored.
import { mayOperate, post, remove } from "../api.js";
import { banner, button, card, check, field, fill, folded, form, h, input, list, onChange, select, submit, table } from "../dom.js";
import { Plot } from "../plot.js";
import { comparison, figures, warnings } from "../result.js";
import { number, t, withUnit } from "../words.js";

export function calibrationForm(setup, close) {
  const sensors = setup.offer().channels.filter((own) => own.calibrated), errors = h("div"), rest = h("div.grid");
  const channel = select(sensors.map((own) => own.name)), degree = input({ type: "number", min: 1, max: 6, placeholder: "1" });
  const method = select([["loads", t("Known loads")], ["shunt", t("Shunt resistor")], ["data-sheet", t("Data sheet")]]);
  const loads = input(), shunt = input({ value: "100 kohm", required: true }), tolerance = input({ value: "0.1 %", required: true });
  const auto = check(t("Let the simulated stand load itself"));
  const draw = () => {
    const own = sensors[channel.selectedIndex];
    loads.placeholder = own.loads.map((load) => `${number(load)} ${own.unit}`).join("; ");
    const wide = field(t("Loads, with units and ; between"), loads);
    wide.style.gridColumn = "span 3";
    fill(rest, { loads: [wide, field(t("Degree of the curve"), degree)], shunt: [field(t("Shunt"), shunt), field(t("Its tolerance"), tolerance)] }[method.value]);
  };
  channel.onchange = method.onchange = draw;
  draw();
  const begin = () => post("station/calibration", {
    ...setup.at(), operator: setup.operator(), channel: channel.value, method: method.value, auto: auto.firstChild.checked,
    loads: loads.value.split(";").map((own) => own.trim()).filter(Boolean), degree: degree.valueAsNumber || null, shunt: shunt.value || null, shunt_tolerance: tolerance.value || "0",
  }).then(close);
  return form("card.stack", begin, errors, h("h2", t("Calibration")), h("div.grid", field(t("Channel"), channel), field(t("Method"), method)), rest,
    setup.offer().built_in && auto, errors, h("div.row", submit(t("Begin")), button(t("Cancel"), close)));
}

function promptForm(prompt) {
  const load = prompt.load ? input({ placeholder: `${number(prompt.load)} ${prompt.unit}` }) : null, errors = h("div");
  const answer = () => post("station/calibration/answer", { number: prompt.number, load: load?.value.trim() || null });
  const [text, action] = {
    load: [`${prompt.text}: ${load ? t("apply {load}", { load: load.placeholder }) : t("take all load off the sensor")}`, t("Take the reading")],
    wait: [prompt.text, t("Done")], retry: [prompt.text, t("Try this step again")], accept: [t("Look at the residuals. Is the calibration good?"), t("Store it")],
  }[prompt.kind];
  const go = submit(action), stop = button(prompt.kind === "accept" ? t("Discard") : t("Give up"), () => remove("station"));
  setTimeout(() => go.focus({ preventScroll: true }));
  return form("stack", answer, errors, prompt.kind === "retry" ? banner("error", text) : h("p.step", { role: "status" }, text),
    mayOperate() && h("div.row.ends", load && field(t("The load that is really on"), load), go, stop), errors);
}

export function calibrationView() {
  const step = h("div"), plots = h("div.charts"), result = h("div.stack"), verdict = h("div.stack"), title = h("h2");
  const showStep = onChange(step, (_, prompt, stored) =>
    stored ? banner("good", t("The calibration is stored, and new runs use it.")) : prompt ? promptForm(prompt) : h("p.step", t("Reading…"), h("progress")));
  const showPoints = onChange(plots, (points, unit, readingUnit) => {
    if (!points.length) return [];
    const [x, , y] = [0, 1, 2].map((n) => points.map((own) => own[n]));
    const plot = new Plot({ x: { label: withUnit(t("known load"), unit) }, y: { label: withUnit(t("residual"), unit) }, height: 230 });
    plot.show([{ style: "level", y: [0] }, { style: "guide", x, y }, { style: "points", x, y }]);
    const headings = [withUnit(t("known load"), unit), withUnit(t("reading"), readingUnit), withUnit(t("residual"), unit)];
    return [card(t("Residuals"), plot.element), card(t("Points"), table(headings, points.map(([a, b, c]) => [number(a), number(b), number(Math.abs(c) < 1e-9 * Math.abs(x.at(-1) || 1) ? 0 : c, 2)]), [0, 1, 2]))];
  });
  const showVerdict = onChange(verdict, (document) => document && [figures(document.view), warnings(document)]);
  const showResult = onChange(result, (document, log) =>
    document && card(t("Result"), comparison(document.view, t("Measured"), t("From the sensor's data")), folded(t("Steps"), list(log))));
  return {
    element: h("div.stack", h("section.card.stack", title, step, verdict), plots, result),
    show({ serial, calibration: own }) {
      title.textContent = `${t("Calibration")}: ${own.channel}`;
      showStep(serial, own.prompt, own.stored);
      showPoints(own.points, own.printed_unit, own.reading_unit);
      showVerdict(own.document);
      showResult(own.document, own.log);
    },
  };
}
