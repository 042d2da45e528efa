import * as gateway from "../../worker/index.ts";

/**
 * The Worker's exports, each seeing `wrap(env, caller)` in place of its bindings. `caller` is
 * "worker" or the name of a Durable Object class, whose state comes as a third argument.
 * For test-only entry points.
 */
export function wrapBindings(wrap) {
  const wrapped = new WeakMap();
  const exports = {
    worker: {
      fetch(request, env, ctx) {
        // The runtime gives every request of an isolate the same `env`, so this does too.
        if (!wrapped.has(env)) wrapped.set(env, wrap(env, "worker"));
        return gateway.default.fetch(request, wrapped.get(env), ctx);
      },
    },
  };
  for (const [name, Original] of Object.entries(gateway)) {
    if (name === "default") continue;
    exports[name] = class extends Original {
      constructor(ctx, env) {
        super(ctx, wrap(env, name, ctx));
      }
    };
  }
  return exports;
}
