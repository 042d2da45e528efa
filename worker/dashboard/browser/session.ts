import { AdminClient, ApiError, type Identity, isApiError } from "./api.ts";

/** Why the protected site's scripts could see a token in this page, if they could. */
export function exposure(): string | undefined {
  if (navigator.serviceWorker?.controller) {
    return "This site's service worker controls the page and would see the token. Reload with " +
      "Shift held down, or open the dashboard in a private window.";
  }
  if (globalThis.opener || globalThis.top !== globalThis.self) {
    return "Another page can reach this window. Open the dashboard in a new tab.";
  }
}

/** The signed-in client. Its token is in no other place, and is dropped once it is refused. */
export class Session {
  readonly #onRefused: () => void;
  #identity: Identity = { name: "", scope: "read" };
  #api = this.#clientWith("");

  constructor(onRefused: () => void) {
    this.#onRefused = onRefused;
  }

  get api(): AdminClient {
    return this.#api;
  }

  get identity(): Identity {
    return this.#identity;
  }

  get canWrite(): boolean {
    return this.#identity.scope === "write" || this.#identity.scope === "admin";
  }

  async signIn(token: string): Promise<void> {
    const api = this.#clientWith(token);
    this.#identity = await api.status().then(({ token }) => token, (error): Identity => {
      // A token for bans may not even read the status.
      if (isApiError(error, "out-of-scope")) return { name: "", scope: "bans" };
      throw error;
    });
    this.#api = api;
  }

  #clientWith(token: string): AdminClient {
    const { origin } = location;
    return new AdminClient({ origin, token, fetch: (url, init) => this.#send(url, init) });
  }

  async #send(url: URL, init: RequestInit): Promise<Response> {
    // Checked on every call, since a service worker can claim a page that is already open.
    const reason = exposure();
    if (reason) throw new ApiError("forbidden", reason);

    const response = await fetch(url, init);
    if (response.status !== 401) return response;
    this.#api = this.#clientWith("");
    this.#onRefused();
    throw new ApiError("unauthorized", "The token was refused.");
  }
}
