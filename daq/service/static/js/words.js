// The pages' own words. English is the key; each other language is a catalogue in /static/languages.

export const LANGUAGES = { en: "English", ru: "Русский" };
const wanted = localStorage.getItem("language") ?? navigator.language.slice(0, 2);
export const language = Object.hasOwn(LANGUAGES, wanted) ? wanted : "en";
const catalogue = language === "en" ? {} : await (await fetch(`/static/languages/${language}.json`)).json();

export function t(text, values = {}) {
  return (catalogue[text] ?? text).replace(/\{(\w+)\}/g, (_, name) => values[name]);
}

const CONTROLS = {
  from: t("Cursor {name}", { name: "A" }), to: t("Cursor {name}", { name: "B" }), channel: t("Channel"), method: t("Method"), stand: t("Stand"),
  scenario: t("Scenario"), duration: t("Length"), shunt: t("Shunt"), sweep: t("Sweep"), set: t("Settings"),
};

/** The service's messages name options of the command line. On a page they are controls, and `--set KEY` is the field KEY. */
export const withControls = (message) => message
  .replace(/(?<=^|\s)--set (?=[a-z])/g, "")
  .replace(/(?<=^|[\s(])--([a-z]+)(?![\w-])/g, (option, name) => (Object.hasOwn(CONTROLS, name) ? t("“{name}”", { name: CONTROLS[name] }) : option));

export function chooseLanguage(name) {
  localStorage.setItem("language", name);
  location.reload();
}

/** With a decimal point in every language, as it has to be typed. */
export function number(value, digits = 6) {
  if (value == null || !Number.isFinite(value)) return "—";
  const size = Math.abs(value), rounded = Number(value.toPrecision(digits));
  return size && (size < 1e-4 || size >= 1e9) ? rounded.toExponential() : String(rounded);
}

export function span(seconds) {
  if (seconds == null) return "";
  if (seconds < 120) return `${seconds.toFixed(1)} ${t("s")}`;
  const whole = Math.round(seconds), two = (n) => String(Math.floor(n)).padStart(2, "0");
  return `${Math.floor(whole / 3600)}:${two((whole / 60) % 60)}:${two(whole % 60)}`;
}

export function bytes(count) {
  return count >= 1e9 ? `${(count / 1e9).toFixed(1)} ${t("GB")}` : `${number(count / 1e6, 3)} ${t("MB")}`;
}

export function when(iso) {
  return iso ? new Date(iso).toLocaleString(language === "en" ? "sv" : language).slice(0, -3) : "";
}

export const withUnit = (name, unit) => (unit ? `${name}, ${unit}` : name);
