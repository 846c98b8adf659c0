// Building blocks. Text is only ever set as text, never as markup.
import { t, withControls } from "./words.js";

/** `h("p.quiet", {title}, ...children)`. Children that are false, null or "" are left out. */
export function h(name, ...rest) {
  const [tag, ...classes] = name.split("."), element = document.createElement(tag);
  if (classes.length) element.className = classes.join(" ");
  const properties = rest[0]?.constructor === Object ? rest.shift() : {};
  element.append(...present(rest));
  for (const [key, value] of Object.entries(properties)) {
    if (value == null) continue;
    if (key.includes("-") || key === "list") element.setAttribute(key, value);
    else if (key === "style") Object.assign(element.style, value);
    else element[key] = value;
  }
  return element;
}

const present = (children) => children.flat(Infinity).filter((own) => own != null && own !== false && own !== "");

export function fill(element, ...children) {
  element.replaceChildren(...present(children));
  return element;
}

/** Redraws `element` only when what it shows has changed, so that focus and typing survive. */
export function onChange(element, draw) {
  let shown;
  return (...values) => {
    const key = JSON.stringify(values);
    if (key === shown) return;
    shown = key;
    fill(element, draw(...values));
  };
}

export const field = (label, control) => h("label.field", h("span", label), control);
export const input = (properties = {}) => h("input", { autocomplete: "off", ...properties });
export const check = (label, properties) => h("label.check", input({ type: "checkbox", ...properties }), label);
export const badge = (text, tone = "plain") => h(`span.badge.${tone}`, text);
export const card = (title, ...children) => h("section.card.stack", title && h("h2", title), children);
export const facts = (pairs) => h("dl", pairs.filter(([, value]) => value).map(([name, value]) => [h("dt", name), h("dd", value)]));
export const folded = (title, ...children) => h("details", h("summary", title), h("div.stack", children));
export const list = (items) => items.length > 0 && h("ul.plain.quiet", items.map((own) => h("li", own)));
export const empty = (title, text, ...more) => h("section.card.stack.empty", h("h1", title), h("p", text), more);

export function banner(tone, ...messages) {
  const shown = present(messages);
  return shown.length > 0 && h(`div.banner.${tone}`, { role: tone === "error" ? "alert" : "status" }, shown.map((own) => h("p", withControls(own))));
}

/** `options` are values, or pairs of value and text. */
export function select(options, properties = {}) {
  return h("select", properties, optionsOf(options));
}

export const optionsOf = (options) =>
  options.map((own) => (Array.isArray(own) ? h("option", { value: own[0] }, own[1]) : h("option", { value: own }, own)));

/** `numbers` are the columns that are set to the right. */
export function table(headings, rows, numbers = []) {
  const cell = (tag) => (own, n) => h(numbers.includes(n) ? `${tag}.number` : tag, [own]);
  return h("div.scroll", h("table", h("thead", h("tr", headings.map(cell("th")))), h("tbody", rows.map((row) => h("tr", row.map(cell("td")))))));
}

export const messages = h("div.stack");

export function tell(tone, ...texts) {
  const shown = banner(tone, texts);
  if (!shown) return;
  const close = () => shown.remove();
  shown.append(h("p", h("button.small", { onclick: close }, t("Close"))));
  fill(messages, shown);
  if (tone === "good") setTimeout(close, 3000);
}

/** Runs `work` with `element` marked as busy. An error goes into `errors`, or else into the corner of the page. */
export async function attempt(element, work, errors) {
  if (element.hasAttribute("aria-busy")) return;
  element.setAttribute("aria-busy", "true");
  errors?.replaceChildren();
  try {
    await work();
  } catch (error) {
    if (!error.refused) throw error;
    if (errors) fill(errors, banner("error", error.message)).scrollIntoView({ block: "nearest" });
    else tell("error", error.message);
  } finally {
    element.removeAttribute("aria-busy");
  }
}

export function button(text, work, { kind = "", errors, ...properties } = {}) {
  const made = h(kind ? `button.${kind}` : "button", { type: "button", onclick: () => attempt(made, work, errors), ...properties }, text);
  return made;
}

/** Enter in any field submits it. */
export function form(name, work, errors, ...children) {
  const made = h(`form.${name}`, children);
  made.onsubmit = (event) => {
    event.preventDefault();
    attempt(made.querySelector("button[type=submit]") ?? made, work, errors);
  };
  return made;
}

export const submit = (text, kind = "primary") => h(`button.${kind}`, { type: "submit" }, text);

/** Calls `work` at once, or once more after the call that is under way. */
export function latest(work) {
  let running = false, again = false;
  return async () => {
    again = true;
    if (running) return;
    running = true;
    try {
      while (again) {
        again = false;
        await work();
      }
    } finally {
      running = false;
    }
  };
}
