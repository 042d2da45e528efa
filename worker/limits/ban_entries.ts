import { type Hit, IPSet } from "../../mod.ts";
import { canonicalAddress, WORKERS_ADDRESS } from "../../src/gate/client/clients.ts";

/**
 * What to store for a ban. Stored bans come before all rules, so none may hold the address that Workers
 * share. A NAT64 client is banned under both of its addresses.
 */
export function banEntries(hit: Hit): string[] {
  const address = canonicalAddress(hit.ip);
  const client = hit.client.replace(/\/128$/, "");
  if (client === address || IPSet.from([client]).has(WORKERS_ADDRESS)) return [address];
  return client.includes("/") ? [client] : [address, client];
}
