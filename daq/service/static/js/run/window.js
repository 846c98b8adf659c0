// A window in time that is zoomed and moved by mouse, finger and keyboard.
import { button, h } from "../dom.js";
import { t } from "../words.js";

export class TimeWindow {
  /** It stays within `whole`, and is at least `least` long. */
  constructor(whole, least, changed) {
    Object.assign(this, { whole, least, changed, range: whole });
  }

  get length() {
    return this.range[1] - this.range[0];
  }

  get isWhole() {
    return this.range[0] <= this.whole[0] && this.range[1] >= this.whole[1];
  }

  set(from, to) {
    const [first, last] = this.whole, length = Math.min(Math.max(to - from, this.least), last - first);
    const start = Math.min(Math.max((from + to - length) / 2, first), last - length);
    this.range = length === last - first ? this.whole : [start, start + length];
    this.changed();
  }

  zoom(factor, at = this.range[0] + this.length / 2) {
    if (factor > 1 || this.length > 1.001 * this.least) this.set(...this.range.map((own) => at + (own - at) * factor));
  }

  move(share) {
    this.set(...this.range.map((own) => own + share * this.length));
  }

  buttons() {
    const small = (text, name, work) => button(text, work, { title: name, ariaLabel: name });
    return [
      small("+", t("Zoom in"), () => this.zoom(0.5)), small("−", t("Zoom out"), () => this.zoom(2)),
      small("←", t("Earlier"), () => this.move(-0.5)), small("→", t("Later"), () => this.move(0.5)), button(t("All"), () => this.set(...this.whole)),
    ];
  }

  /** What holds the plots. The wheel zooms once it has the focus, so that it does not catch the page's scrolling. */
  frame(plotAt, keys = {}) {
    const all = { "+": () => this.zoom(0.5), "=": () => this.zoom(0.5), "-": () => this.zoom(2), ArrowLeft: () => this.move(-0.2), ArrowRight: () => this.move(0.2), Home: () => this.set(...this.whole), ...keys };
    const element = h("div.scope", { tabIndex: 0, role: "group", ariaLabel: t("Oscillogram. Plus and minus zoom, the arrows move, and Home shows all.") });
    element.onkeydown = (event) => {
      const work = all[event.key] ?? all[event.code];
      if (work && !event.ctrlKey && !event.altKey && !event.metaKey) event.preventDefault(), work();
    };
    element.ondblclick = () => this.set(...this.whole);
    element.addEventListener("wheel", (event) => {
      if (document.activeElement !== element && !event.ctrlKey) return;
      event.preventDefault();
      if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY)) this.move(0.05 * Math.sign(event.deltaX || event.deltaY));
      else this.zoom(1.3 ** Math.sign(event.deltaY), plotAt().valueAt(event));
    }, { passive: false });
    return element;
  }
}
