// Asking the server, which may be out of reach.

const ANSWER_TIMEOUT = 20000;

export const csrfToken = () => document.cookie.match(/(?:^|; )csrftoken=([^;]+)/)?.[1] ?? ""; // logging in again changes it

/**
 * Gives the `answer`, or else the `trouble`: offline, login, full, or refused with its `refusal`.
 * With `isReached`, the server failed at this request alone.
 */
export async function ask(address, body, timeout = ANSWER_TIMEOUT) {
  try {
    const response = await fetch(address, {
      method: body ? "POST" : "GET",
      headers: { "Content-Type": "application/json", Accept: "application/json", "X-CSRFToken": csrfToken() },
      body: body && JSON.stringify(body, (_, value) => value?.toWellFormed?.() ?? value),
      signal: AbortSignal.timeout(timeout),
    });
    if (response.status === 401 || response.status === 403 || response.redirected) return { trouble: "login" };
    if (response.status === 409 || response.status === 413) return { trouble: "refused", refusal: (await response.json()).refused };
    if (response.status === 507) return { trouble: "full" };
    if (!response.ok) return { trouble: "offline", isReached: response.status <= 500 };
    const answer = await response.json();
    // Someone else has logged in since this page was drawn.
    return "user" in answer && answer.user !== Number(document.body.dataset.user) ? { trouble: "login" } : { answer };
  } catch {
    return { trouble: "offline" };
  }
}
