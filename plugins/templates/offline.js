// Keeps the drivers' pages that this browser has opened, so that they reload without a signal.
const CACHE = "vendplan-driver-pages";
const MOST_KEPT = 20;
const isDriverPage = (address) => /\/\d+\/driver[\w%-]*\.html$/.test(address);

async function keep(address) {
  const reply = await fetch(address, { headers: { Accept: "text/html" }, redirect: "error" });
  if (!reply.ok) throw new Error(`${address} answered ${reply.status}`);
  const cache = await caches.open(CACHE);
  await cache.put(address, reply);
  for (const old of (await cache.keys()).slice(0, -MOST_KEPT)) await cache.delete(old);
}

async function answer(request, address) {
  // A published version never changes, and a weak signal is slower than none.
  return (await caches.match(address, { cacheName: CACHE, ignoreVary: true })) ?? fetch(request);
}

addEventListener("install", () => skipWaiting());
addEventListener("message", (event) => {
  if (isDriverPage(event.data)) {
    event.waitUntil(keep(event.data).then(() => event.ports[0].postMessage("kept")));
  }
});
addEventListener("fetch", (event) => {
  const [address] = event.request.url.split("#");
  if (isDriverPage(address)) event.respondWith(answer(event.request, address));
});
