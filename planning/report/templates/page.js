const tools = document.querySelector(".tools");
const search = tools.querySelector("input");
const route = tools.querySelector("select");
const all = (selector) => [...document.querySelectorAll(selector)];
// Case, accents, spacing and the shape of quotes do not matter, so that "goksu" finds Göksu.
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().replaceAll("ı", "i")
  .replace(/[‘’‚‛ʼ´`′]/g, "'").replace(/[“”„‟″]/g, '"').replace(/[^\S\n]+/g, " ");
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
  // And the route "North" is not the route "North East".
  const routes = [...route?.options ?? []].slice(1).map((option) => plain(option.text));
  const longer = routes.filter((name) => name !== query && name.includes(query));
  if (routes.includes(query) && longer.length) {
    longer.sort((a, b) => b.length - a.length);
    return (text) => longer.reduce((rest, name) => rest.replaceAll(name, ""), text).includes(query);
  }
  const whole = (text) => text.split(query).slice(1).some((rest) => !/^\d/.test(rest));
  return /\d$/.test(query) && hits.some(([, text]) => whole(text)) ? whole : (text) => text.includes(query);
}

function filter() {
  const query = plain(search.value.trim());
  hits ??= all(".hit").map((element) => [element, textOf(element)]);
  const matches = matcher(query), narrowed = Boolean(query || route?.value);
  const onRoute = (element) => !route?.value || element.dataset.routes?.split(" ").includes(route.value);
  for (const fold of opened) fold.open = false;
  for (const [element, text] of hits) element.hidden = !(onRoute(element) && matches(text));
  const found = narrowed ? all(".hit:not([hidden])") : [];
  for (const box of all("section, .pair, .group, .fold, table.list")) {
    box.hidden = box.matches(".hit") ? box.hidden : narrowed && !box.querySelector(".hit:not([hidden])");
  }
  const sheets = found.filter((element) => element.matches(".sheet"));
  const holders = all(".group, .fold").filter((fold) => narrowed && fold.querySelector(".hit:not([hidden])"));
  opened = unfold(sheets.length <= 3 ? [...holders, ...sheets] : holders);
  document.body.classList.toggle("searching", narrowed);
  document.querySelector("#found").textContent =
    query && `${found.length || "No"} ${found.length === 1 ? "match" : "matches"} for “${search.value.trim()}”`;
  scrollTo(0, 0);
}

// A copy that is made for printing shows the same search.
function showAsIn(original) {
  search.value = original.querySelector(".tools input").value;
  if (route) route.value = original.querySelector(".tools select").value;
  filter();
}

tools.hidden = false;
tools.querySelector("button").addEventListener("click", printPage);
route?.addEventListener("change", filter);
search.addEventListener("input", () => {
  clearTimeout(timer);
  timer = setTimeout(filter, 120);
});
addEventListener("beforeprint", () => {
  openedToPrint.push(...unfold(all("details")));
});
addEventListener("afterprint", () => {
  for (const fold of openedToPrint.splice(0)) fold.open = false;
});
