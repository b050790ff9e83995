// From what a driver entered at a stop to the rows of a visits file. A stop has the plan's `lines`
// and the driver's `entry`, which holds an entry for each line under that line's key.
const COLUMNS = "timestamp location slot item added removed expired expires done kind cash note".split(" ");
const COUNTS = ["added", "removed", "expired"];
const has = (value) => value !== undefined && value !== "";
const coilKey = (slot, item) => JSON.stringify([slot, item]);
const entryOf = (stop, line) => stop.entry.lines[line.key] ?? {};
const isTicked = (stop, line) => has(entryOf(stop, line).tick);
const isWritten = (stop, line) => [...COUNTS, "expires"].some((name) => has(entryOf(stop, line)[name]));

function kindOf(stop) {
  if (stop.entry.noAccess) return "no_access";
  if (stop.entry.done || stop.lines.some((line) => isTicked(stop, line) || isWritten(stop, line))) return "fill";
  return has(stop.entry.cash) ? "cash" : "";
}

// Undefined means as planned, which stops at the line's fill-to level and needs no count.
function unitsPutIn(stop, line) {
  const { added } = entryOf(stop, line);
  if (has(added)) return added;
  return line.isPlanned && (line.quantity || line.isSwap) && !isTicked(stop, line) ? 0 : undefined;
}

function filledRows(stop) {
  const counted = new Set(stop.lines.filter((line) => has(unitsPutIn(stop, line))).map((line) => line.item));
  return stop.lines.flatMap((line) => {
    const { removed, expired, expires } = entryOf(stop, line), { slot, item, outgoing } = line;
    const ticked = isTicked(stop, line);
    if (stop.isPickup) return [{ slot, item, expired, removed: has(removed) ? removed : ticked ? line.quantity : 0 }];
    if (line.pull) return [{ slot, item, removed, expired: line.pull === "expired" && !ticked ? 0 : expired, ticked }];
    // A count replaces the plan for the whole item, so its other coils need theirs. But 0 would
    // say that a swap was not made.
    const implied = counted.has(item) && (line.quantity || !line.isSwap) ? line.quantity : undefined;
    const putIn = { slot, item, added: unitsPutIn(stop, line) ?? implied, expires, ticked };
    return [putIn, { slot, item: outgoing || item, removed, expired }];
  });
}

// The rows about items at a stop that was filled, one for each coil and item.
function itemRows(stop, unpulled) {
  const rows = new Map();
  for (const { slot, item, ticked, ...written } of filledRows(stop)) {
    if (unpulled.has(item) && !has(written.removed) && !has(written.expired)) continue;
    const fields = Object.entries(written).filter(([, value]) => has(value));
    if (!fields.length && !(ticked && unpulled.size)) continue;
    const key = coilKey(slot, item), row = rows.get(key) ?? { slot, item, done: "x" };
    for (const [name, value] of fields) row[name] = has(row[name]) ? Number(row[name]) + Number(value) : value;
    rows.set(key, row);
  }
  return rows;
}

function visitRows(stop) {
  const kind = kindOf(stop), { note, sent = [] } = stop.entry;
  const cash = kind === "no_access" ? "" : stop.entry.cash?.replace(",", ".");
  const unpulled = new Set(stop.lines.filter((line) => line.pull === "recall" && !isTicked(stop, line)).map((line) => line.item));
  const items = kind === "fill" ? itemRows(stop, unpulled) : new Map();
  // A ticked fill without an item vouches for all that was planned there, a recall included.
  const vouches = kind === "fill" && !stop.isPickup && !unpulled.size;
  const whole = vouches ? { done: "x" } : has(cash) ? { done: "x", kind: "cash" } : {};
  // A later file corrects an earlier one row by row, so a row that was once sent is always sent.
  for (const [slot, item] of sent) {
    if (!items.has(coilKey(slot, item))) items.set(coilKey(slot, item), { slot, item });
  }
  const timestamp = `${stop.day} ${stop.entry.time || stop.plannedTime}:${String(stop.second).padStart(2, "0")}`;
  const shared = { timestamp, location: stop.location, kind: kind === "cash" ? "" : kind };
  return [{ ...whole, cash, note }, ...items.values()].map((row) => ({ ...shared, ...row }));
}

// One item's rows all name a slot, or none does.
function withLikeSlots(rows) {
  const unslotted = new Set(rows.filter((row) => row.item && !row.slot).map((row) => row.item));
  return rows.map((row) => (unslotted.has(row.item) ? { ...row, slot: "" } : row));
}

function toCsv(stops) {
  const cell = (value) => {
    const text = String(value ?? "").replace(/[\p{Cc}\u2028\u2029]+/gu, " ").replace(/^\s*[=+@-]/, "'$&");
    return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const rows = stops.flatMap((stop) => withLikeSlots(visitRows(stop)));
  return [COLUMNS, ...rows.map((row) => COLUMNS.map((name) => cell(row[name])))].map((cells) => `${cells}\r\n`).join("");
}
