// On every page of someone who takes readings: sends what waits, says what still does, and clears up at a logout.

import { drop, handBack, setOwner } from "./keeping.js";
import { saveAsFiles, sendAll, unsentWork } from "./sending.js";
import { csrfToken } from "./server.js";
import { USER, all } from "./store.js";

const AGAIN_AFTER = 5000;
const AFTER_A_REFUSAL = 60000;
const LOGOUT_OWED = "hengjian-logout-owed";
const byId = (id) => document.getElementById(id);
const openSheet = () => byId("entry")?.dataset.session || (byId("entry") && location.pathname.split("/")[3]);

let round = null;
let timer;

async function showUnsent() {
  const work = (await unsentWork()).filter(({ token }) => token !== openSheet());
  byId("unsent").querySelector("b").textContent = work.length;
  byId("unsent").hidden = !work.length || Boolean(byId("device") || document.body.dataset.kept);
  return work.length;
}

/** One round at a time. Gives the trouble that stopped it. */
export function sendSoon(options = {}) {
  clearTimeout(timer);
  return (round ??= sendAll({ except: openSheet(), ...options }).catch(() => "offline").then(async (trouble) => {
    round = null;
    const rows = await Promise.all([all("sheets"), all("photos")]).catch(() => []);
    const isRefused = !trouble && rows.flat().some((row) => row.refusal);
    if (await showUnsent()) timer = setTimeout(sendSoon, isRefused ? AFTER_A_REFUSAL : AGAIN_AFTER);
    return trouble;
  }));
}

function postLogout() {
  byId("logout").elements.csrfmiddlewaretoken.value = csrfToken();
  byId("logout").submit();
}

async function logOut() {
  const sheets = await all("sheets").catch(() => []);
  await handBack(sheets);
  await drop(sheets).catch(() => {});
  await setOwner(null, byId("otherwise").innerHTML).catch(() => {});
  if (await fetch("/health/", { signal: AbortSignal.timeout(5000) }).then((response) => response.status !== 502, () => false)) return postLogout();
  localStorage.setItem(LOGOUT_OWED, csrfToken()); // the login itself ends when the server is next reached
  location.replace("/");
}

async function askBeforeLogout(event) {
  event.preventDefault();
  if ((await unsentWork()).length) await Promise.race([sendAll({ isPatient: false }), new Promise((resolve) => setTimeout(resolve, 8000))]);
  const { length } = await unsentWork();
  if (!length) return logOut();
  byId("before-logout").querySelector("b").textContent = length;
  byId("before-logout").showModal();
}

function isLogoutOwed() {
  try {
    const owed = localStorage.getItem(LOGOUT_OWED);
    localStorage.removeItem(LOGOUT_OWED);
    return owed === csrfToken(); // a new login has a new token
  } catch {
    return false;
  }
}

if (!document.body.dataset.kept && isLogoutOwed()) postLogout();
else {
  if (!document.body.dataset.kept) setOwner(USER, byId("otherwise").innerHTML).catch(() => {});
  byId("logout").addEventListener("submit", askBeforeLogout);
  document.addEventListener("click", ({ target }) => {
    const act = target.closest("[data-device]")?.dataset.device;
    if (act === "save") saveAsFiles();
    else if (act === "log-out") logOut();
    else if (act === "stay") byId("before-logout").close();
  });
  addEventListener("online", () => sendSoon());
  sendSoon();
}
