// Entries that have not reached the server, kept in this browser for the person who typed them.
// Each tab writes under keys of its own, so that two tabs never overwrite each other.

const PREFIX = `hengjian:${document.body.dataset.user}:`;
const TAB = Math.random().toString(36).slice(2);

export function stored() {
  try {
    return Object.keys(localStorage)
      .filter((key) => key.startsWith(PREFIX))
      .map((key) => ({ ...JSON.parse(localStorage.getItem(key)), key }))
      .sort((first, second) => first.at - second.at);
  } catch {
    return [];
  }
}

export function keyFor(session, name) {
  return `${PREFIX}${session}:${TAB}:${name}`;
}

/** False if the browser has no room, or allows no storage. */
export function keep(edit) {
  try {
    localStorage.setItem(edit.key, JSON.stringify(edit));
    return true;
  } catch {
    return false;
  }
}

/** Unless the tab that owns the key has typed something newer under it. */
export function forget(edit) {
  try {
    if (JSON.parse(localStorage.getItem(edit.key))?.value === edit.value) localStorage.removeItem(edit.key);
  } catch {
    // nothing was stored
  }
}
