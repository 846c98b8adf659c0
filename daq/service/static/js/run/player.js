// A run played back as it was at the stand, with pause, seek and speed.
import { attempt, button, fill, h, input, latest, select } from "../dom.js";
import { Plot } from "../plot.js";
import { showReadouts } from "../readouts.js";
import { middles } from "../stand/live.js";
import { span, t, withUnit } from "../words.js";
import { sampleAt, traceOf } from "./channels.js";

const SPEEDS = [0.01, 0.1, 0.25, 0.5, 1, 2, 5, 10, 100, 1000];
const READOUT_MILLISECONDS = 150;

export function player(scope, signal) {
  const end = scope.window.whole[1], readouts = h("div"), loop = h("div"), clock = h("span", { role: "timer" }), wholes = new Map();
  const speed = select(SPEEDS.map((own) => [own, `${own}×`]), { value: 1, ariaLabel: t("Speed") });
  const seek = input({ type: "range", min: 0, max: 1000, step: 1, value: 0, className: "grow", ariaLabel: t("Position"), oninput: () => goTo((seek.value / 1000) * end) });
  const play = button(t("Replay"), () => setPlaying(!frame)), leave = button(t("End the replay"), () => (setPlaying(false), goTo(Infinity), play.focus()), { hidden: true });
  const pair = scope.info.xy?.map((name) => scope.channels.find((own) => own.name === name));
  let frame = 0, xy;

  const read = latest(() => attempt(readouts, async () => {
    const time = scope.until, shown = scope.shown;
    if (time === Infinity) return fill(readouts), fill(loop), (xy = null);
    for (const own of [...shown, ...(pair ?? [])]) if (!wholes.has(own)) wholes.set(own, await traceOf(scope.key, own, [0, end]));
    const values = await Promise.all(shown.map((own) => sampleAt(scope.key, own, time)));
    // Only points that are wholly past, so that no peak is held before it comes.
    const past = (own) => ["min", "max"].map((key) => wholes.get(own)[key].filter((_, n) => (wholes.get(own).time[n + 1] ?? end) <= time));
    showReadouts(readouts, shown.map((own, n) => {
      const held = [...past(own).flat(), values[n]].filter((value) => value != null);
      return { ...own, value: values[n], low: held.length ? Math.min(...held) : null, high: held.length ? Math.max(...held) : null, health: values[n] == null && !own.sparse ? "no-reading" : null };
    }));
    if (pair && wholes.get(pair[0]).time.length === wholes.get(pair[1]).time.length) {
      const [across, up] = pair.map((own) => ({ label: withUnit(own.name, own.printed_unit) })), [x, y] = pair.map((own) => middles(...past(own)));
      if (!xy) fill(loop, (xy = new Plot({ x: across, y: up, height: 260 })).element);
      xy.show([{ style: "line", x, y }, { style: "mark", x: x.slice(-1), y: y.slice(-1) }]);
    }
    await new Promise((resolve) => setTimeout(resolve, READOUT_MILLISECONDS));
  }));

  function goTo(time) {
    const { range, length } = scope.window, on = time < Infinity;
    scope.until = time;
    leave.hidden = !on;
    seek.value = on ? (1000 * time) / end : 0;
    clock.textContent = on ? `${span(time)} / ${span(end)}` : "";
    if (on && (time < range[0] || time > range[1])) scope.window.set(time, time + length);
    else scope.draw();
    read();
  }

  function setPlaying(on) {
    cancelAnimationFrame(frame);
    frame = 0;
    play.textContent = on ? t("Pause") : t("Replay");
    if (!on) return;
    if (scope.until >= end) goTo(scope.window.range[0]);
    let before = performance.now();
    const step = () => {
      const now = performance.now();
      goTo(Math.min(scope.until + (speed.value * Math.min(now - before, 500)) / 1000, end));
      before = now;
      if (scope.until < end) frame = requestAnimationFrame(step);
      else setPlaying(false);
    };
    frame = requestAnimationFrame(step);
  }

  signal.addEventListener("abort", () => setPlaying(false));
  return h("div.stack", h("div.row", play, speed, seek, clock, leave), readouts, loop);
}
