// The analyst's workbench for one run.
import { download, get, mayOperate, post, question, remember, runPath } from "../api.js";
import { badge, banner, button, card, fill, h, tell } from "../dom.js";
import { details, figures } from "../result.js";
import { aboutCard, labelsCard } from "../run/about.js";
import { analysisPanel } from "../run/analysis.js";
import { player } from "../run/player.js";
import { Scope } from "../run/scope.js";
import { eventTable } from "../stand/live.js";
import { number, t } from "../words.js";
import { statusBadge, titleOf } from "./runs.js";

const MOST_EVENTS = 300;

export async function copyLink() {
  try {
    await navigator.clipboard.writeText(location.href);
    tell("good", t("The link to this view is copied."));
  } catch {
    tell("info", t("The link to this view:"), location.href);
  }
}

export async function runPage({ root, key, query, signal }) {
  const [info, methods, stands] = await Promise.all([get(runPath(key)), get("methods"), get("stands")]);
  const output = h("div.stack"), reload = () => dispatchEvent(new Event("hashchange"));
  let scope, panel, result, wanted = query.get("analysis");
  const changed = () => {
    panel?.follow();
    if (scope && !signal.aborted) remember({ ...scope.view, analysis: result?.saved ? result.id : wanted });
  };
  scope = new Scope(key, info, query, changed);
  panel = analysisPanel(scope, methods, stands, (document) => {
    [result, wanted] = [document, null];
    scope.showResult(document);
    const own = document && banner("warning", document.warnings.filter((text) => !info.warnings.includes(text)));
    fill(output, document && [card(`${document.label}: ${document.channel}`, figures(document.view), own), details(document)]);
    changed();
  });
  const report = (format) => () => download("reports", { runs: [key], format, ...(result && question(result.asked)) });
  const unfinished = info.status !== "recording" && info.streams.some((own) => !own.file.endsWith(".parquet"));
  const visit = (event) => button(number(event.time), () => {
    const half = Math.min(scope.window.length, scope.window.whole[1] / 10) / 2;
    scope.window.set(event.time - half, event.time + half);
    scope.frame.focus();
  }, { kind: "small" });
  scope.element.append(player(scope, signal));
  document.title = `${titleOf(info)} · Tenzo`;
  fill(root,
    h("div.row", h("h1", titleOf(info)), statusBadge(info.status), info.simulated && badge(t("simulated"), "info"), h("span.quiet", info.id), h("div.row.push",
      unfinished && mayOperate() && button(t("Recover"), () => post(runPath(key, "/recovery")).then(reload), { kind: "primary" }),
      info.status === "recording" && button(t("Refresh"), reload),
      button(t("Copy the link"), copyLink), button(t("Report, HTML"), report("html")), button(t("Report, PDF"), report("pdf")))),
    banner("warning", info.warnings),
    h("div.split.right.workbench",
      h("div.stack", scope.element, output, info.events.length > 0 && card(`${t("Events")}: ${info.events.length}`, eventTable(info.events.slice(0, MOST_EVENTS), visit))),
      h("div.stack", panel.element, aboutCard(scope, reload), labelsCard(key, info))));
  panel.follow();
  const saved = await panel.listSaved();
  // A short run that is opened afresh shows its latest analysis.
  wanted ??= !query.size && info.streams.every((own) => own.samples < 2e6) ? saved[0]?.id : null;
  if (wanted) await panel.open(wanted);
}
