// Puts `server` blocks in the order in which nginx tries their names: exact ones, the longest
// `*.example.com`, the longest `www.*`, and last the default server.

import { quote } from "../../common/quote.ts";
import type { Glob } from "../../policy/glob.ts";
import type { Argument } from "../directive.ts";
import type { Translation } from "../translation.ts";
import type { Block } from "./blocks.ts";

/** A server, and the hosts that lead to it. The last one has none, and takes all others. */
export interface Site {
  readonly server: Block;
  readonly hosts?: Glob[];
}

export function orderServers(all: readonly Block[], translation: Translation): Site[] {
  const servers = onOnePort(all, translation);
  const marked = servers.find((server) =>
    argumentsOf(server, "listen").some(({ text }) => /^default(_server)?$/.test(text))
  );
  const fallback = marked ?? servers[0];
  if (!marked && argumentsOf(fallback, "server_name").some(({ text }) => text !== "_")) {
    const message = "As in nginx, the first server also takes every host that no server names";
    translation.warn(fallback.directive, "default-server", message);
  }
  if (servers.length === 1) return [{ server: fallback }];

  const byName = new Map<string, Block>();
  for (const server of servers) {
    for (
      const name of argumentsOf(server, "server_name").flatMap((n) => readName(n, translation))
    ) {
      // nginx, too, gives a name to the first server that claims it.
      if (!byName.has(name)) byName.set(name, server);
    }
  }
  const rank = (name: string): number => name.startsWith("*") ? 1 : name.endsWith("*") ? 2 : 0;
  const names = [...byName.keys()].sort((a, b) =>
    rank(a) - rank(b) || (rank(a) && b.length - a.length)
  );
  const sites: Site[] = [];
  for (const name of names) {
    const server = byName.get(name)!;
    if (sites.at(-1)?.server !== server) sites.push({ server, hosts: [] });
    sites.at(-1)!.hosts!.push(name.split("*"));
  }
  // An exact name of the default server matters only if a wildcard could take it.
  const hasWildcards = names.some(rank);
  return [...sites.filter(({ server }) => hasWildcards || server !== fallback), {
    server: fallback,
  }];
}

function argumentsOf({ directive }: Block, name: string): Argument[] {
  return directive.children!.flatMap((child) => child.name === name ? child.args : []);
}

/** Rules cannot see the port, so servers must agree on it, but for those that only redirect. */
function onOnePort(all: readonly Block[], translation: Translation): readonly Block[] {
  const socketsOf = ({ directive }: Block): string =>
    directive.children!.filter(({ name }) => name === "listen").map(({ args }) => args[0]?.text)
      .sort().join(" ") || "80";
  const findOdd = (servers: readonly Block[]): Block | undefined => {
    const sockets = servers.map(socketsOf);
    return servers.find((_, at) => sockets[at] !== sockets[0]);
  };
  if (!findOdd(all)) return all;
  const serving = all.filter((server) => !/^30\d$/.test(argumentsOf(server, "return")[0]?.text));
  const servers = serving.length > 0 ? serving : all;
  const odd = findOdd(servers);
  if (odd) {
    const message = 'This server has another "listen" than the first, and rules cannot see the ' +
      "port. Translate the servers of each port on their own";
    translation.problem(odd.directive, "untranslatable", message);
  }
  return servers;
}

function readName(argument: Argument, translation: Translation): string[] {
  const name = argument.text.toLowerCase();
  if (name === "" || name === "_") return [];
  if (/^\.[\w.-]+$/.test(name)) return [name.slice(1), `*${name}`];
  if (/^((\*\.)?[\w.-]+|[\w.-]+\.\*)$/.test(name)) return [name];
  const message = `The server name ${quote(argument.text)} is not plain or a wildcard`;
  translation.problem(argument, "untranslatable", `${message}. Spell out its hosts`);
  return [];
}
