// The frame round every page: signing in, navigation, the stand's state, and work in progress.
import { get, mayOperate, post, remove, session } from "./api.js";
import { banner, button, empty, field, fill, form, h, input, messages, onChange, select, submit } from "./dom.js";
import { connect, feed, follow } from "./feed.js";
import { importPage, offerFile } from "./pages/import.js";
import { overlayPage } from "./pages/overlay.js";
import { runPage } from "./pages/run.js";
import { runsPage } from "./pages/runs.js";
import { phaseOf, standPage } from "./pages/stand.js";
import { theoryPage } from "./pages/theory.js";
import { LANGUAGES, bytes, chooseLanguage, language, span, t } from "./words.js";

const PAGES = { stand: standPage, runs: runsPage, overlay: overlayPage, import: importPage, theory: theoryPage };
const NAMES = { stand: t("Stand"), runs: t("Runs"), import: t("Import"), theory: t("Theory") };
const JOBS = {
  analysing: t("Analysing"), computing: t("Computing"), exporting: t("Exporting"), importing: t("Importing"),
  opening: t("Opening"), reading: t("Reading the run"), recalibrating: t("Recalibrating"), recovering: t("Recovering"),
  reporting: t("Writing the report"), verifying: t("Verifying"),
};
const LOW_DISK = 2e9;
const main = h("main", { tabIndex: -1 }), nav = h("nav"), status = h("div.row"), jobs = h("div.stack"), outage = h("div.outage");
let leaving = new AbortController();

async function route() {
  leaving.abort();
  const { signal } = (leaving = new AbortController());
  const [path, query] = location.hash.slice(2).split("?"), [name, key] = path.split("/");
  const page = name === "runs" && key ? runPage : Object.hasOwn(PAGES, name) ? PAGES[name] : runsPage;
  const current = Object.hasOwn(NAMES, name) ? name : "runs";
  fill(nav, Object.entries(NAMES).map(([own, text]) => h("a", { href: `#/${own}`, "aria-current": own === current ? "page" : null }, text)));
  document.title = `${NAMES[current]} · Tenzo`;
  const root = h("div.stack", h("p.quiet", { role: "status" }, t("Loading…")));
  fill(main, root).focus({ preventScroll: true });
  messages.replaceChildren();
  scrollTo(0, 0);
  try {
    await page({ root, key: key && decodeURIComponent(key), query: new URLSearchParams(query), signal });
  } catch (error) {
    fill(root, empty(t("This cannot be shown"), error.message, h("div.row", button(t("Try again"), route), h("a.button", { href: "#/runs" }, t("All runs")))));
    if (!error.refused && !(error instanceof URIError)) throw error;
  }
}

const showStatus = onChange(status, (phase, text, free, low) => [
  phase !== "idle" && h(`a.phase.${phase}`, { href: "#/stand" }, text),
  free && h(low ? "span.disk.low" : "span.disk", t("Disk: {free} free", { free })),
]);
const showOutage = onChange(outage, (lost) => lost && banner("error", t("The service does not answer, so these readings are old. Reconnecting…")));
const shownJobs = new Map();

function showJobs(listed) {
  for (const [id, row] of shownJobs) if (!listed.some((own) => own.id === id)) row.remove(), shownJobs.delete(id);
  for (const job of listed.filter((own) => own.seconds > 0.4)) {
    if (!shownJobs.has(job.id)) {
      const cancel = mayOperate() && button(t("Cancel"), () => remove(`jobs/${job.id}`), { kind: "small" });
      const title = h("div.row", h("b.grow", JOBS[job.kind]), h("span.quiet"), cancel);
      shownJobs.set(job.id, jobs.appendChild(h("div.card", { role: "status" }, title, h("p.quiet", job.subject), h("progress", { "aria-label": JOBS[job.kind] }))));
    }
    const row = shownJobs.get(job.id);
    row.querySelector("span").textContent = job.waiting ? t("waiting") : span(job.seconds);
    if (job.progress) row.querySelector("progress").value = job.progress;
  }
}

function signIn(problem) {
  const token = input({ type: "password", required: true }), errors = h("div", banner("error", problem));
  const enter = () => post("session", { token: token.value.trim() }).then(() => location.reload());
  const hint = h("p.quiet", t("Ask whoever started the service for an operator's or a viewer's token."));
  fill(main, form("card.stack.sign-in", enter, errors, h("h1", t("Sign in")), hint, field(t("Token"), token), errors, submit(t("Sign in"))));
  token.focus();
}

async function start() {
  document.documentElement.lang = language;
  const skip = button(t("Skip to the content"), () => main.focus(), { kind: "skip" });
  const languages = select(Object.entries(LANGUAGES), { value: language, "aria-label": t("Language"), onchange: (event) => chooseLanguage(event.target.value) });
  const header = h("header", skip, h("a.brand", { href: "#/runs" }, h("img", { src: "/static/icon.svg", alt: "" }), "Tenzo"), nav, status, languages);
  document.body.append(header, outage, main, h("div.tray.stack", messages, jobs));
  const token = location.hash.match(/^#token=(.*)/)?.[1];
  if (token) history.replaceState(null, "", "/");
  try {
    Object.assign(session, await (token ? post("session", { token }) : get("session")));
  } catch (error) {
    return signIn(error.message);
  }
  if (!session.role) return signIn();
  if (session.protected) header.append(button(mayOperate() ? t("Sign out") : t("Viewer: sign out"), () => remove("session").then(() => location.reload())));
  follow((state) => {
    showStatus(state.phase, phaseOf(state), state.free_bytes != null && bytes(state.free_bytes), state.free_bytes < LOW_DISK);
    showOutage(!feed.connected);
    showJobs(feed.connected ? state.jobs : []);
  });
  connect();
  addEventListener("hashchange", route);
  addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
  addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    offerFile(event.dataTransfer.files);
  });
  await route();
}

await start();
