/** @import { Problem } from "./types.d.ts" */

/**
 * @typedef {object} Call
 * @property {string} [method]
 * @property {Record<string, string | string[] | boolean>} [query] Empty and false values are left out.
 * @property {BodyInit} [body]
 * @property {string} [ifMatch]
 */

/** @typedef {ReturnType<typeof createApi>} Api */

/**
 * The API words these for whoever writes the headers.
 * @type {Record<number, { code: string, message: string }>}
 */
const REWORDED = {
  401: { code: "unauthorized", message: "The token was refused." },
  412: { code: "stale", message: "Someone else changed this meanwhile, so nothing was done." },
};

export class ApiError extends Error {
  /** @param {{ code: string, message: string, problems?: Problem[] }} error */
  constructor({ code, message, problems = [] }) {
    super(message);
    this.code = code;
    this.problems = problems;
  }
}

/**
 * @param {unknown} error
 * @param {string} code
 * @returns {error is ApiError}
 */
export function hasCode(error, code) {
  return error instanceof ApiError && error.code === code;
}

/** Why the protected site's scripts could see a token in this page, if they could. */
export function exposure() {
  if (navigator.serviceWorker?.controller) {
    return "This site's service worker controls the page and would see the token. Reload with " +
      "Shift held down, or open the dashboard in a private window.";
  }
  if (globalThis.opener || globalThis.top !== globalThis.self) {
    return "Another page can reach this window. Open the dashboard in a new tab.";
  }
}

/**
 * The only holder of the token, which it never gives out.
 * @param {() => void} onUnauthorized
 */
export function createApi(onUnauthorized) {
  let token = "";

  /**
   * @param {string} path
   * @param {Call} [call]
   */
  async function send(path, { method = "GET", query = {}, body, ifMatch } = {}) {
    // Checked on every call, since a service worker can claim a page that is already open.
    const reason = exposure();
    if (reason) throw new ApiError({ code: "exposed", message: reason });

    const headers = { authorization: `Bearer ${token}`, ...ifMatch && { "if-match": ifMatch } };
    const url = `/_ipgate${path}?${searchOf(query)}`;
    const response = await fetch(url, { method, headers, body, redirect: "error" }).catch(() => {
      const advice = method === "GET" ? "Try again." : "See whether the change was made.";
      throw new ApiError({ code: "offline", message: `The gateway did not answer. ${advice}` });
    });
    if (response.ok) return response;
    if (response.status === 401) {
      token = "";
      onUnauthorized();
    }
    throw await errorOf(response);
  }

  return {
    send,
    /** @type {<Answer>(path: string, call?: Call) => Promise<Answer>} */
    json: async (path, call) => (await send(path, call)).json(),
    /** @param {string} candidate */
    async signIn(candidate) {
      token = candidate;
      await send("/status").catch((error) => {
        token = "";
        throw error;
      });
    },
  };
}

/** @param {NonNullable<Call["query"]>} query */
function searchOf(query) {
  const search = new URLSearchParams();
  for (const [name, values] of Object.entries(query)) {
    for (const value of [values].flat()) if (value) search.append(name, String(value));
  }
  return search;
}

/** @param {Response} response */
async function errorOf(response) {
  const { status } = response;
  if (REWORDED[status]) return new ApiError(REWORDED[status]);
  // An answer to HEAD has no body, and Cloudflare's own errors are pages.
  const answer = await response.json().catch(() => undefined);
  const code = status === 404 ? "not-found" : "failed";
  return new ApiError(
    answer?.error?.code ? answer.error : { code, message: `The gateway answered ${status}.` },
  );
}
