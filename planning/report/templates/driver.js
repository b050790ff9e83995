// The driver's page: it shows and stores the entries, and saves them as a file.
const { day, route, zone, file } = document.body.dataset;
const DAYS_KEPT = 30;
const FORMS = { count: /^\d{0,4}$/, cash: /^(\d{1,9}([.,]\d{1,2})?)?$/ };
const find = (selector, within = document) => within.querySelector(selector);
const copyOf = (template) => find(template).content.cloneNode(true);
const isValid = (name, value) => (name === "cash" ? FORMS.cash : COUNTS.includes(name) ? FORMS.count : /^/).test(value ?? "");

// Entries are stored by stop and not by version, so they outlast a new version of the day's plan.
const keyFor = (...parts) => JSON.stringify(["vendplan", day, route, ...parts]);
function recall(key) {
  try {
    return JSON.parse(localStorage.getItem(key));
  } catch {
    return null;
  }
}
function store(key, value) {
  try {
    localStorage.setItem(key, JSON.stringify(value));
  } catch {
    find("#forgetful").hidden = false;
  }
}
function forgetOldDays() {
  const oldest = new Date(Date.parse(day) - DAYS_KEPT * 864e5).toISOString().slice(0, 10);
  try {
    for (const key of Object.keys(localStorage)) {
      if (key.match(/^\["vendplan","([\d-]{10})"/)?.[1] < oldest) localStorage.removeItem(key);
    }
  } catch {
    find("#forgetful").hidden = false;
  }
}

function readLine(element) {
  const slot = find("b", element).textContent, item = find("span", element).textContent;
  const { quantity = 0, outgoing, swap, pull } = element.dataset;
  const flags = { isSwap: swap !== undefined, pull, isPlanned: !element.closest(".others") };
  return { element, slot, item, outgoing, quantity: Number(quantity), key: JSON.stringify([slot, item, pull]), ...flags };
}

function readStop(element) {
  const location = find("h2", element).textContent, { time, period, pickup } = element.dataset;
  const lines = [...element.querySelectorAll(".lines li")].map(readLine), isPickup = pickup !== undefined;
  // Calls at one machine get different seconds, or one's rows would correct the other's.
  const second = (calls[location] = (calls[location] ?? -1) + 1);
  const key = keyFor(location, period, isPickup && second);
  return { element, day, location, plannedTime: time, second, isPickup, lines, key };
}

function load(stop) {
  stop.entry = recall(stop.key) ?? { lines: {} };
  for (const line of stop.lines) {
    // A tick holds the quantity that it was for, which another version may have changed.
    const entry = entryOf(stop, line), name = stop.isPickup ? "removed" : "added";
    if (has(entry.tick) && entry.tick !== line.quantity && !has(entry[name])) entry[name] = String(entry.tick);
  }
  show(stop);
}

function timeNow() {
  const now = new Date().toLocaleString("sv-SE", { timeZone: zone });
  return now.startsWith(day) ? now.slice(11, 16) : "";
}

function change(stop, edit) {
  edit(stop.entry);
  // Once it has been sent, another time would make a second visit.
  if (!stop.entry.sent) stop.entry.time = kindOf(stop) ? stop.entry.time || timeNow() : "";
  store(stop.key, stop.entry);
  show(stop);
  showProgress();
}

const faultsOf = (stop) =>
  [stop.entry, ...stop.lines.map((line) => entryOf(stop, line))].some((entry) =>
    Object.entries(entry).some(([name, value]) => typeof value === "string" && !isValid(name, value)));

function statusOf(stop) {
  const kind = kindOf(stop), planned = stop.lines.filter((line) => line.isPlanned);
  const ticked = planned.filter((line) => isTicked(stop, line)).length;
  if (faultsOf(stop)) return ["alarm", "Check a number"];
  if (kind !== "fill") return { no_access: ["alarm", "No access"], cash: ["partly", "Cash only"], "": ["", ""] }[kind];
  return ticked < planned.length ? ["partly", `${ticked} of ${planned.length}`] : ["done", "Done"];
}

function showFields(within, entry) {
  for (const field of within.querySelectorAll("[name]")) {
    const value = entry[field.name];
    if (field.type === "checkbox") field.checked = has(value) && value !== false;
    else if (field !== document.activeElement) field.value = value ?? "";
    field.setAttribute("aria-invalid", field.type !== "checkbox" && !isValid(field.name, value));
  }
}

function show(stop) {
  const status = find("output", stop.element), { entry } = stop;
  [status.className, status.textContent] = statusOf(stop);
  if (!stop.controls) return;
  showFields(stop.controls, entry);
  stop.element.classList.toggle("shut", Boolean(entry.noAccess));
  find("[name=time]", stop.controls).disabled = Boolean(entry.sent) || !kindOf(stop);
  find(".unticked", stop.controls).hidden = status.className !== "partly" || kindOf(stop) !== "fill";
  find(".all", stop.controls).textContent =
    status.className === "done" ? "Untick all" : stop.lines.some((line) => line.isPlanned) ? "Tick all" : "Done";
  for (const line of stop.lines) {
    const own = entryOf(stop, line), words = { added: "put in", removed: "taken out", expired: "waste" };
    showFields(line.element, own);
    find("output", line.element).textContent = [
      ...COUNTS.filter((name) => has(own[name])).map((name) => `${own[name]} ${words[name]}`),
      ...(own.expires ? [`until ${own.expires}`] : []),
    ].join(", ");
  }
}

function openEditor(stop, line) {
  line.element.append(copyOf("#editor"));
  const field = (name) => find(`[name=${name}]`, line.element);
  if (!line.pull) field(stop.isPickup ? "removed" : "added").placeholder = line.quantity;
  for (const name of stop.isPickup || line.pull ? ["added", "expires"] : []) field(name).parentElement.remove();
  for (const name of line.outgoing ? ["removed", "expired"] : []) field(name).before(`, ${line.outgoing}`);
  show(stop);
}

// It takes the counts of the line's own work with it, or they would say that it was done.
function untick(stop, line) {
  const names = line.pull ? ["removed", "expired"] : [stop.isPickup ? "removed" : "added"];
  for (const name of ["tick", ...names]) delete entryOf(stop, line)[name];
}

function addLineControls(stop, line) {
  const { element } = line, label = `${line.pull ? "Pull" : line.slot} ${line.item}`.trim();
  element.append(copyOf("#line"));
  find("[name=tick]", element).setAttribute("aria-label", label);
  find("[name=tick]", element).hidden = !line.isPlanned;
  find("button", element).setAttribute("aria-label", `Change ${label}`);
  find("button", element).addEventListener("click", () => {
    const editor = find(".editor", element);
    if (editor) editor.remove();
    else openEditor(stop, line);
  });
  element.addEventListener("input", ({ target }) => {
    change(stop, (entry) => {
      const own = (entry.lines[line.key] ??= {});
      if (target.name !== "tick") own[target.name] = target.value.trim();
      if (target.name === "tick" ? target.checked : line.isPlanned && has(own[target.name])) own.tick = line.quantity;
      else if (target.name === "tick") untick(stop, line);
    });
    // What a pickup yields depends on what is there, so it asks for the count.
    if (stop.isPickup && target.checked && !find(".editor", element)) openEditor(stop, line);
  });
}

// A long round has thousands of lines, so a stop gets its controls when it is first opened.
function addControls(stop) {
  stop.element.append(copyOf("#controls"));
  stop.controls = find(".controls", stop.element);
  for (const line of stop.lines) addLineControls(stop, line);
  stop.controls.addEventListener("input", ({ target }) =>
    change(stop, (entry) => (entry[target.name] = target.type === "checkbox" ? target.checked : target.value.trim())));
  find(".all", stop.controls).addEventListener("click", () => {
    const ticks = statusOf(stop)[0] !== "done", planned = stop.lines.filter((line) => line.isPlanned);
    change(stop, (entry) => {
      Object.assign(entry, { done: ticks && !planned.length, noAccess: false });
      for (const line of planned) {
        if (ticks) (entry.lines[line.key] ??= {}).tick = line.quantity;
        else untick(stop, line);
      }
    });
  });
  show(stop);
}

function showProgress() {
  const entered = stops.filter(kindOf).length, saved = recall(keyFor());
  const state = saved ? (saved.text === toCsv(stops) ? " · saved" : " · changed since saving") : "";
  find("#progress").textContent = `${entered} of ${stops.length} stops${state}`;
}

async function handOver(visits) {
  if (matchMedia("(pointer: coarse)").matches && navigator.canShare?.({ files: [visits] })) {
    try {
      await navigator.share({ files: [visits] });
      return true;
    } catch (error) {
      if (error.name === "AbortError") return false;
    }
  }
  followOutside(URL.createObjectURL(visits), visits.name);
  return true;
}

async function save() {
  const faulty = stops.find(faultsOf);
  if (faulty) {
    faulty.element.open = true;
    faulty.element.scrollIntoView();
    find("#progress").textContent = `Not saved: check a number at ${faulty.location}`;
    return;
  }
  for (const stop of stops.filter(kindOf)) {
    const sent = visitRows(stop).filter((row) => row.item).map((row) => [row.slot, row.item]);
    change(stop, (entry) => (entry.sent = sent));
  }
  // A file with the same bytes as an earlier one is read as a copy, even if it undoes a correction.
  const text = toCsv(stops), last = recall(keyFor()) ?? { revision: -1 };
  const revision = last.revision + (last.text !== text);
  if (await handOver(new File(["\ufeff", text, "\r\n".repeat(revision)], file, { type: "text/csv" }))) {
    store(keyFor(), { text, revision });
  }
  showProgress();
}

// A saved copy needs no network. One that the Plans page serves is kept by its worker.
async function keepForOffline() {
  const [address] = location.href.split("#"), [, home] = address.match(/^(http.*)\/plans\/[\d-]+\/\d+\/[^/?]+$/) ?? [];
  if (!home) return;
  Object.assign(find("#copy a"), { href: "?download=1" }).parentElement.hidden = false;
  const worker = await navigator.serviceWorker?.register(`${home}/offline.js`, { scope: `${home}/plans/` });
  if (!worker) return;
  const reply = new MessageChannel();
  reply.port1.onmessage = () => (find("#copy").textContent = "This page now opens without a signal.");
  (await navigator.serviceWorker.ready).active.postMessage(address, [reply.port2]);
}

const calls = Object.create(null);
const stops = [...document.querySelectorAll(".stop")].map(readStop);
forgetOldDays();
for (const stop of stops) {
  load(stop);
  stop.element.addEventListener("toggle", () => {
    if (!stop.element.open) return;
    if (!stop.controls) addControls(stop);
    stop.element.scrollIntoView({ block: "nearest" });
  });
}
addEventListener("storage", () => {
  stops.forEach(load);
  showProgress();
});
find("#save").addEventListener("click", save);
find("footer").hidden = false;
showProgress();
keepForOffline().catch(() => {}); // the page then still offers a copy to download
