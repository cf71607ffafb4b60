// The service worker. It shows a kept page where the server gives none, and stores nothing itself.

const PATIENCE = 8000;

addEventListener("install", () => skipWaiting());
addEventListener("activate", (event) => event.waitUntil(clients.claim()));

async function keptPage(path) {
  const owner = await (await caches.match("/owner", { cacheName: "hengjian-device" }))?.text();
  return owner ? caches.match(path, { cacheName: `hengjian-pages-${owner}` }) : undefined;
}

async function page(request, path) {
  const kept = await keptPage(path === "/" ? "/offline/" : path).catch(() => undefined);
  if (kept && path.startsWith("/offline/sheets/")) return kept;
  const live = fetch(request);
  if (!kept) return live.catch(async () => (await keptPage("/offline/")) ?? (await caches.match("/otherwise")) ?? Response.error());
  // A proxy answers 502 to 504 for a server that is down, and a weak signal never answers.
  const sound = live.then((response) => (response.status >= 502 && response.status <= 504 ? kept : response), () => kept);
  return Promise.race([sound, new Promise((resolve) => setTimeout(resolve, PATIENCE, kept))]);
}

addEventListener("fetch", (event) => {
  const { request } = event;
  const { origin, pathname: path } = new URL(request.url);
  if (origin !== location.origin || request.method !== "GET") return;
  if (path.startsWith("/offline/kept/")) event.respondWith(caches.match(path).then((kept) => kept ?? Response.error()));
  else if (request.destination === "document" && path.endsWith("/")) event.respondWith(page(request, path));
});
