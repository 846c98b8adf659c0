// The reference lines of a scanned oscillogram, clicked on the picture or typed as pixels.
import { refusal } from "../api.js";
import { button, field, fill, h, input } from "../dom.js";
import { t } from "../words.js";

const [ZERO, LEVEL, MARK] = ["#0057d9", "#00994d", "#9933cc"];

export function scanForm(url) {
  const points = [
    [t("Zero line, at the left"), ZERO], [t("Zero line, at the right"), ZERO], [t("Calibration line"), LEVEL],
    [t("First time mark"), MARK], [t("Second time mark"), MARK], [t("The curve, if there are several"), "#e00000"],
  ].map(([name, colour], n) => ({
    name, colour, pick: button(`${n + 1}. ${name}`, () => choose(n)),
    places: ["x", "y"].map((axis) => input({ type: "number", min: 0, step: "any", placeholder: axis, ariaLabel: `${name}, ${axis}`, onchange: () => draw() })),
  }));
  const value = input({ required: true, placeholder: "5 kN" }), channel = input({ value: "load", required: true });
  const times = [input({ required: true, value: "0 s" }), input({ required: true, placeholder: "1 s" })];
  const picture = h("img", { src: url, alt: t("The scan"), draggable: false }), pins = h("div"), hint = h("b.grow", { role: "status" }), sheet = h("div.scan", picture, pins);
  const placeOf = (point) => (point.places.every((own) => own.value) ? point.places.map((own) => own.valueAsNumber) : null);
  let current = 0;

  function choose(n) {
    current = n;
    points.forEach((own, m) => (own.pick.ariaPressed = m === n));
    hint.textContent = points[n] ? t("Click on the picture: {what}", { what: points[n].name }) : t("All is marked. Trace the curve.");
  }

  function draw() {
    fill(pins, points.map((point, n) => {
      const [x, y] = placeOf(point) ?? [];
      return x != null && h("span.pin", { style: { color: point.colour, left: `${(100 * (x + 0.5)) / picture.naturalWidth}%`, top: `${(100 * (y + 0.5)) / picture.naturalHeight}%` } }, h("b", n + 1));
    }));
  }

  picture.onpointerup = (event) => {
    const box = picture.getBoundingClientRect(), scale = picture.naturalWidth / box.width;
    [event.clientX - box.left, event.clientY - box.top].forEach((own, n) => points[current] && (points[current].places[n].value = Math.max(own * scale - 0.5, 0).toFixed(1)));
    choose(current < 4 ? current + 1 : -1);
    draw();
  };
  const enlarge = button(t("Enlarge"), () => (sheet.style.width = (enlarge.ariaPressed = !sheet.style.width) ? `${Math.max(picture.naturalWidth, 2 * sheet.clientWidth)}px` : ""), { kind: "small" });
  const holder = h("div.scroll", { tabIndex: 0, role: "region", ariaLabel: t("The scan"), style: { maxHeight: "70vh" } }, sheet);
  choose(0);
  return {
    picture: h("section.card.stack", h("div.row", hint, enlarge), holder),
    fields: [
      h("div.stack.points", points.map((own) => h("div.row", own.pick, own.places))),
      h("div.grid", field(t("The line stands for"), value), field(t("Channel"), channel), field(t("Time of the first mark"), times[0]), field(t("Time of the second mark"), times[1])),
    ],
    showTracing: (overlay) => (picture.src = overlay ?? url),
    values() {
      const [left, right, level, first, second, through] = points.map(placeOf), lacking = [0, 2, 3, 4].find((n) => !placeOf(points[n]));
      if (lacking != null) throw refusal(t("Click on the picture: {what}", { what: points[lacking].name }));
      return { tracing: { zero: [left, right].filter(Boolean), level, value: value.value, marks: [first, second], times: times.map((own) => own.value), channel: channel.value, through: through ? [through] : [] } };
    },
  };
}
