// Reads how an Express app routes. Each router has settings of its own, whatever the app's are.

import type { Routing } from "./routing.ts";

interface Router {
  readonly name?: string;
  readonly caseSensitive?: boolean;
  readonly strict?: boolean;
  readonly stack?: readonly { readonly handle?: Router }[];
}

export interface ExpressApp {
  enabled?(setting: string): boolean;
  /** Express 4, where reading `router` throws. */
  readonly _router?: Router;
  readonly router?: Router;
}

/** Express hides a mounted app in a function of this name, so its settings count as the defaults. */
const MOUNTED_APP = "mounted_app";

export function expressRouting(app: ExpressApp): Routing {
  const routers = new Set([app._router ?? app.router ?? {}]);
  // The loop also visits what it adds.
  for (const { stack = [] } of routers) {
    for (const { handle } of stack) {
      if (handle && (Array.isArray(handle.stack) || handle.name === MOUNTED_APP)) {
        routers.add(handle);
      }
    }
  }
  return {
    framework: "Express",
    ignoresCase: [...routers].some(({ caseSensitive }) => !caseSensitive),
    ignoresFinalSlash: [...routers].some(({ strict }) => !strict),
  };
}
