const tools = document.querySelector(".tools");
const search = tools.querySelector("input");
const all = (selector) => [...document.querySelectorAll(selector)];
// Neither case nor accents matter, so that "goksu" finds Göksu.
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().replaceAll("ı", "i");
let hits, timer, opened = [], openedToPrint = [];

function unfold(folds) {
  const closed = folds.filter((fold) => !fold.open);
  for (const fold of closed) fold.open = true;
  return closed;
}

function textOf(element) {
  const nodes = document.createTreeWalker(element, NodeFilter.SHOW_TEXT);
  let text = "";
  while (nodes.nextNode()) text += `${nodes.currentNode.data}\n`;
  return plain(text);
}

// "Van 1" is not Van 12, unless nothing else matches.
function matcher(query) {
  const whole = (text) => text.split(query).slice(1).some((rest) => !/^\d/.test(rest));
  return /\d$/.test(query) && hits.some(([, text]) => whole(text)) ? whole : (text) => text.includes(query);
}

function filter() {
  const query = plain(search.value.trim());
  hits ??= all(".hit").map((element) => [element, textOf(element)]);
  const matches = matcher(query);
  for (const fold of opened) fold.open = false;
  for (const [element, text] of hits) element.hidden = !matches(text);
  const found = query ? all(".hit:not([hidden])") : [];
  for (const box of all("section, .group, .fold, table.list")) {
    box.hidden = Boolean(query) && !box.querySelector(".hit:not([hidden])");
  }
  const sheets = found.filter((element) => element.matches(".sheet"));
  const holders = all(".group, .fold").filter((fold) => query && fold.querySelector(".hit:not([hidden])"));
  opened = unfold(sheets.length <= 3 ? [...holders, ...sheets] : holders);
  document.body.classList.toggle("searching", Boolean(query));
  document.querySelector("#found").textContent =
    query && `${found.length || "No"} ${found.length === 1 ? "match" : "matches"} for “${search.value.trim()}”`;
  scrollTo(0, 0);
}

// A copy that is made for printing shows the same search.
function showAsIn(original) {
  search.value = original.querySelector(".tools input").value;
  filter();
}

tools.hidden = false;
tools.querySelector("button").addEventListener("click", printPage);
search.addEventListener("input", () => {
  clearTimeout(timer);
  timer = setTimeout(filter, 120);
});
addEventListener("beforeprint", () => {
  openedToPrint.push(...unfold(all(".group, .sheet, .load, .repriced, #returns .fold, .hold details, .warning details")));
});
addEventListener("afterprint", () => {
  for (const fold of openedToPrint.splice(0)) fold.open = false;
});
