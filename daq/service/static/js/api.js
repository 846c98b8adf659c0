// The service's API, and the page's own address.
import { h, tell } from "./dom.js";
import { language, t } from "./words.js";

export const session = {};
export const mayOperate = () => session.role === "operator";
export const refusal = (message) => Object.assign(new Error(message), { refused: true });
const silent = () => refusal(t("The service does not answer. Check that it is running."));

export function queryOf(values) {
  const pairs = Object.entries(values).flatMap(([key, own]) => [own].flat().map((value) => [key, value]));
  return new URLSearchParams(pairs.filter(([, value]) => value != null && value !== "")).toString();
}

const address = (path, query) => `/api/${path}?${queryOf({ ...query, language })}`;

async function call(method, path, query, body) {
  let answer, document;
  try {
    const content = body && { body: JSON.stringify(body), headers: { "content-type": "application/json" } };
    answer = await fetch(address(path, query), { method, ...content });
    document = answer.status === 204 ? null : await answer.json();
  } catch {
    throw silent();
  }
  if (!answer.ok) throw refusal(document.detail);
  return document;
}

export const get = (path, query) => call("GET", path, query);
export const post = (path, body) => call("POST", path, {}, body);
export const patch = (path, body) => call("PATCH", path, {}, body);
export const remove = (path) => call("DELETE", path);
export const runPath = (key, rest = "") => `runs/${encodeURIComponent(key)}${rest}`;
export const runLink = (key, query = {}) => `#/${runPath(key)}${queryOf(query) && `?${queryOf(query)}`}`;

export function upload(file, progress) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open("POST", address("uploads", { name: file.name }));
    request.responseType = "json";
    request.upload.onprogress = (event) => progress(event.loaded / (event.total || 1));
    request.onerror = () => reject(silent());
    request.onload = () => (request.status < 300 ? resolve(request.response) : reject(refusal(request.response.detail)));
    request.send(file);
  });
}

export async function download(path, body) {
  const made = await post(path, body);
  h("a", { href: made.url, download: made.name }).click();
  tell("warning", made.warnings);
}

/** An analysis's `asked`, as a request takes it. */
export const question = ({ start, end, ...rest }) => ({ ...rest, from: start, to: end });

let remembering;

/** Puts the view into the address, so that it is a link. Browsers limit how often that may be done. */
export function remember(values) {
  const path = location.hash.split("?")[0] || "#/runs", hash = location.hash;
  clearTimeout(remembering);
  remembering = setTimeout(() => location.hash === hash && history.replaceState(null, "", `${path}${queryOf(values) && `?${queryOf(values)}`}`), 120);
}

export function numberIn(query, key) {
  const value = parseFloat(query.get(key));
  return Number.isFinite(value) ? value : null;
}
