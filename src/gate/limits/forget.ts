import type { ClientTable } from "./client_table.ts";
import { byPrefix } from "./held_bans.ts";
import { QUOTAS } from "./hits.ts";

/** Expires all that the tables hold on the client at an address, as a block and alone. */
export function forgetClient(ip: string, tables: readonly ClientTable[]): void {
  const counters = [...QUOTAS, ...[...QUOTAS, { ipv6Prefix: 128 }].map(byPrefix)];
  const clients = [false, true]
    .flatMap((isDoubtful) => [{ ip, isDoubtful }, { ip, isDoubtful, ipv6Prefix: 128 }]);
  for (const table of tables) {
    for (const counter of counters) {
      for (const client of clients) table.set(table.find(client, counter), -Infinity, 0);
    }
  }
}
