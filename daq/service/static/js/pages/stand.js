// The technician's console. It only shows the service's state, so it can be closed, reloaded and opened twice.
import { download, get, mayOperate, post, question, remove, runLink, runPath } from "../api.js";
import { attempt, badge, banner, button, empty, fill, form, h, input, onChange, submit } from "../dom.js";
import { feed, follow } from "../feed.js";
import { details, figures, warnings } from "../result.js";
import { calibrationForm, calibrationView } from "../stand/calibration.js";
import { checkView, zerosView } from "../stand/health.js";
import { liveView } from "../stand/live.js";
import { setupForm } from "../stand/setup.js";
import { span, t } from "../words.js";

const PHASES = { idle: t("Idle"), starting: t("Starting"), watching: t("Live"), armed: t("Armed"), recording: t("Recording"), finishing: t("Finishing") };
const BUSY = { check: t("Checking"), zero: t("Zeroing"), calibrate: t("Calibrating") };
export const phaseOf = (state) => PHASES[state.phase] ?? BUSY[state.task];

export async function standPage({ root, signal }) {
  const setup = setupForm(await get("stands")), live = liveView(), calibration = calibrationView();
  const [errors, notices, zeros, choosing, checked, outcome, rest, resting, phase] = Array.from({ length: 9 }, () => h("div.stack"));
  const clock = h("span.clock"), note = input({ placeholder: t("Note for a mark"), maxLength: 1000, ariaLabel: t("Note for a mark") });
  const closeChoice = () => (choosing.replaceChildren(), show(feed.state));
  const act = (text, work, kind, title) => button(text, () => (choosing.replaceChildren(), work()), { kind, errors, title });
  const start = {
    watch: act(t("Live"), () => post("station/watch", setup.at()), "", t("Readings with no recording")),
    check: act(t("Check"), () => post("station/check", setup.at()), "", t("Noise, hum, drift and range of each channel, at rest")),
    zero: act(t("Zero"), () => post("station/zeros", setup.at()), "", t("Take the load off first")),
    calibrate: act(t("Calibrate"), () => (fill(choosing, calibrationForm(setup, closeChoice)).querySelector("select").focus(), show(feed.state))),
    arm: act(t("Arm"), () => post("station/arm", { ...setup.run(), trigger: setup.trigger() }), "", t("Wait for the trigger")),
    record: act(t("Record"), () => post("recording", setup.run()), "danger"),
  };
  const fire = act(t("Fire the trigger"), () => post("station/trigger"), "danger"), stop = act(t("Stop"), () => remove("station"), "dark");
  const mark = form("row", () => post("recording/marks", { text: note.value }).then(() => (note.value = "")), errors, note, submit(t("Mark"), "plain"));
  const bar = h("section.card.row", phase, clock, h("div.row.push", Object.values(start), mark, fire, stop));
  const page = h("div.split", setup.element, h("div.stack", bar, errors, notices, zeros, choosing, resting, checked, calibration.element, outcome, live.element, rest));
  let result = null;

  const showPhase = onChange(phase, (name, text, simulated) => h("div.row", h(`span.phase.${name}`, { role: "status" }, text), simulated && badge(t("simulated"), "info")));
  const showZeros = onChange(zeros, zerosView), showCheck = onChange(checked, (check) => check && checkView(check));
  const showNotices = onChange(notices, (alarms, error, cautions) => [
    alarms.map((own) => h(`div.banner.alarm.${own.kind === "critical-alarm" ? "error" : "warning"}`, { role: "alert" }, own.message)),
    banner("error", error), banner("warning", cautions),
  ]);
  const showResting = onChange(resting, (shown, text, title) => shown && (text
    ? empty(text, t("Keep the stand at rest."), h("progress"))
    : empty(title, mayOperate() ? t("Check the channels, zero or calibrate them, and record. When the run ends, it is set beside theory here.") : t("Whatever the stand does will appear here."))));
  const showOutcome = onChange(outcome, (ending) => {
    result = null;
    rest.replaceChildren();
    if (!ending) return [];
    const open = h("a.button.primary", { href: runLink(ending.run, { analysis: ending.analysis }) }, t("Open the run"));
    const head = h("div.row", h("h2.grow", t("Result")), open), body = h("div.stack", ending.error ? banner("warning", t("The run is kept, but it could not be analysed."), ending.error) : [t("Analysing…"), h("progress")]);
    if (ending.analysis) attempt(body, async () => {
      const document = await get(runPath(ending.run, `/analyses/${ending.analysis}`));
      if (!body.isConnected) return;
      result = document;
      open.before(button(t("Report"), () => download("reports", { runs: [ending.run], ...question(document.asked) })));
      fill(body, figures(document.view), warnings(document));
      fill(rest, details(document));
      show(feed.state);
    }, errors);
    return h("section.card.stack", head, body);
  });

  function show(state) {
    const { task } = state, free = mayOperate() && (!task || task === "watch"), offer = setup.offer(), open = choosing.hasChildNodes();
    const focused = bar.contains(document.activeElement) && document.activeElement, own = state.live;
    setup.mirror(state, !mayOperate() || Boolean(task));
    for (const [name, control] of Object.entries(start)) {
      control.hidden = !free || name === task;
      control.disabled = Boolean(offer.problem) || (["zero", "calibrate"].includes(name) && !offer.channels.some((one) => one.calibrated));
    }
    stop.hidden = !mayOperate() || !task;
    mark.hidden = !mayOperate() || !["recording", "armed"].includes(state.phase);
    fire.hidden = mark.hidden || !state.manual || (state.phase === "recording" && own.duration != null);
    // The keyboard keeps its place, but never lands on a button that would end or start a run.
    if (focused && !focused.offsetParent) (mark.hidden ? bar : note).focus({ preventScroll: true });
    showPhase(state.phase, phaseOf(state), own?.simulated);
    clock.textContent = own?.run && state.phase !== "armed" ? [span(Math.min(own.time - own.start, own.duration ?? Infinity)), span(own.duration)].filter(Boolean).join(" / ") : "";
    showNotices(task ? (own?.alarms ?? []) : [], state.error, [...state.warnings, ...((result && !task) || !own ? [] : own.warnings)]);
    if (state.error && errors.textContent === state.error) errors.replaceChildren();
    showZeros(state.zeros.filter((one) => one.stand === offer.name), Boolean(task));
    showCheck(open ? null : state.check);
    showOutcome(open ? null : state.ending);
    showResting(!open && !own && !state.check && !state.calibration, task && `${phaseOf(state)}…`, offer.title || offer.name);
    if (!(calibration.element.hidden = open || !state.calibration)) calibration.show(state);
    if (!(live.element.hidden = open || !own)) live.show(state, result);
  }

  bar.tabIndex = -1;
  // Stop takes the place of Record, so a double click would undo itself.
  bar.addEventListener("click", (event) => event.detail > 1 && event.stopPropagation(), true);
  setup.element.addEventListener("change", (event) => event.target.tagName === "SELECT" && closeChoice());
  follow((state) => (page.isConnected || fill(root, page), show(state)), signal);
}
