// What Node, Deno and Bun offer through `process`. Nothing is imported, so the module loads anywhere.

import type { Resolver } from "../address/host_names.ts";

interface Process {
  readonly env?: Record<string, string | undefined>;
  getBuiltinModule?(name: "node:dns"): { promises: { resolve: Resolver } };
}

function processOf(): Process | undefined {
  return (globalThis as { process?: unknown }).process as Process | undefined;
}

export function environmentVariable(name: string): string | undefined {
  return processOf()?.env?.[name];
}

/** Asks the system's name servers. Unlike `Deno.resolveDns`, it tells no record from a failure. */
export function systemResolver(): Resolver | undefined {
  const dns = processOf()?.getBuiltinModule?.("node:dns");
  return dns && ((name, type) =>
    dns.promises.resolve(name, type).catch((error) => {
      if (error?.code === "ENODATA" || error?.code === "ENOTFOUND") return [];
      throw error;
    }));
}
