// The list of runs; or, while there are none, the way to a first one.
import { download, get, mayOperate, post, queryOf, remember, runLink } from "../api.js";
import { attempt, badge, banner, button, empty, field, fill, h, input, latest, onChange, optionsOf, select, table } from "../dom.js";
import { follow } from "../feed.js";
import { filled } from "../inputs.js";
import { span, t, when } from "../words.js";

const PAGE = 50, MOST_OVERLAID = 8;
const STATUS = {
  complete: [t("complete"), "good"], recording: [t("recording"), "error"], recovered: [t("recovered"), "warning"],
  interrupted: [t("interrupted"), "error"], failed: [t("failed"), "error"], unreadable: [t("unreadable"), "error"],
};
const DATA = { simulated: t("simulated"), imported: t("imported"), replayed: t("replayed") };
export const statusBadge = (status) => badge(...STATUS[status]);
export const titleOf = (run) => [run.stand, run.scenario].filter(Boolean).join(" · ") || (run.source ?? run.origin?.file ?? run.id);

function welcome() {
  const start = async () => {
    await post("recording", { stand: "hoist", scenario: "pickup" });
    location.hash = "#/stand";
  };
  return empty(t("No runs yet"), t("Try Tenzo on a simulated hoist. It records a four-second lift, and sets the rope force beside theory."),
    h("div.row", button(t("Record a simulated lift"), start, { kind: "primary", disabled: !mayOperate() }),
      h("a.button", { href: "#/stand" }, t("Choose a stand")), h("a.button", { href: "#/import" }, t("Import a file"))));
}

export async function runsPage({ root, query, signal }) {
  const controls = {
    search: input({ type: "search", placeholder: t("Specimen, notes, id, channel…") }), stand: select([]), operator: select([]), tag: select([]),
    since: input({ type: "date" }), until: input({ type: "date" }), result: input({ placeholder: "peak_force > 8 kN", list: "results" }),
  };
  const labels = { search: t("Search"), stand: t("Stand"), operator: t("Operator"), tag: t("Tag"), since: t("From"), until: t("To"), result: t("Saved result") };
  const results = h("datalist", { id: "results" }), errors = h("div"), listed = h("div.runs"), notices = h("div"), count = h("span.quiet", { role: "status" });
  const chosen = new Set();
  let offset = Math.max(0, parseInt(query.get("offset")) || 0), wanted = Object.fromEntries(Object.keys(controls).map((key) => [key, query.get(key) ?? ""]));
  const turn = (step) => () => ((offset += step * PAGE), load());
  const newer = button(t("Newer"), turn(-1)), older = button(t("Older"), turn(1));
  const overlay = button(t("Overlay"), () => (location.hash = `#/overlay?${queryOf({ run: [...chosen] })}`));
  const report = button(t("Series report"), () => download("reports", { runs: [...chosen] }));
  const choose = () => {
    overlay.disabled = chosen.size < 2 || chosen.size > MOST_OVERLAID;
    report.disabled = chosen.size < 2;
    overlay.title = t("Tick 2 to {most} runs.", { most: MOST_OVERLAID });
  };
  const row = (run) => [
    input({ type: "checkbox", checked: chosen.has(run.key), disabled: Boolean(run.problem), ariaLabel: run.id, onchange: (event) => (chosen[event.target.checked ? "add" : "delete"](run.key), choose()) }),
    when(run.started),
    [h("a", { href: runLink(run.key) }, titleOf(run)), h("div.quiet.excerpt", { title: run.problem }, run.problem ?? (run.remarks || run.notes))],
    run.specimen, run.operator, span(run.seconds),
    [statusBadge(run.status), DATA[run.data] && badge(DATA[run.data], "info"), run.warnings > 0 && badge(t("warnings: {count}", { count: run.warnings }), "warning")],
    run.tags.map((own) => badge(own)),
  ];
  const filters = h("form.card.filters", { role: "search", onsubmit: (event) => event.preventDefault() }, Object.keys(controls).map((key) => field(labels[key], controls[key])), results);
  const bar = h("div.row", h("h1", t("Runs")), count, h("span.push"), overlay, report);
  const listing = h("div.stack", bar, filters, errors, h("section.card.stack", listed, h("div.row", newer, older))), body = h("div");
  // A day is the viewer's own, not UTC's.
  const moment = (day, time) => day && !Number.isNaN(Date.parse(`${day}T${time}`)) ? new Date(`${day}T${time}`).toISOString() : day;
  const show = async () => {
    const found = await get("runs", { ...wanted, since: moment(wanted.since, "00:00"), until: moment(wanted.until, "23:59:59.999"), offset, limit: PAGE });
    const none = !found.total && !Object.values(wanted).some(Boolean);
    if (none || !listing.isConnected) fill(body, none ? welcome() : listing);
    for (const key of ["stand", "operator", "tag"]) fill(controls[key], optionsOf([["", t("any")], ...new Set([...found.choices[key], wanted[key]].filter(Boolean))])).value = wanted[key] ?? "";
    fill(results, optionsOf(found.choices.result));
    count.textContent = found.total > PAGE ? `${offset + 1}–${offset + found.runs.length} / ${found.total}` : found.total;
    const headings = ["", t("Started"), t("Run"), t("Specimen"), t("Operator"), t("Length"), t("Status"), t("Tags")];
    fill(listed, found.runs.length ? table(headings, found.runs.map(row), [5]) : h("p.empty.quiet", t("No run fits these filters.")));
    listed.querySelectorAll("td:nth-child(2)").forEach((own) => own.classList.add("when"));
    Object.assign(newer, { disabled: !offset }).parentNode.hidden = found.total <= PAGE && !offset;
    older.disabled = offset + PAGE >= found.total;
    if (!signal.aborted) remember({ ...wanted, offset: offset || null });
  };
  const load = latest(() => attempt(listed, show, errors));
  const refilter = () => ((wanted = filled(controls)), (offset = 0), load());
  filters.oninput = (event) => event.target !== controls.result && refilter();
  controls.result.onchange = refilter;
  for (const [key, own] of Object.entries(controls)) own.value = wanted[key];
  choose();
  fill(root, notices, body);
  await load();
  if (!body.firstChild) fill(body, listing);
  const showNotices = onChange(notices, (own) => banner("warning", own));
  let seen;
  follow((state) => {
    showNotices(state.notices);
    const now = `${state.live?.run} ${state.ending?.run} ${state.ending?.analysis}`;
    if (seen && now !== seen) load();
    seen = now;
  }, signal);
}
