// The sockets and names of a `server`. nginx tries exact names, the longest `*.example.com`, the
// longest `www.*`, and then regular expressions as written.

import { quote } from "../../common/quote.ts";
import { type Argument, type Directive, textsOf } from "../server/directive.ts";
import type { Site, SiteName } from "../server/sites.ts";
import { hostGlobs } from "../server/variables.ts";

export function readSite(server: Directive): Omit<Site, "scopes"> {
  const named = (wanted: string): Directive[] =>
    server.children!.filter(({ name }) => name === wanted);
  const listens = named("listen").map(textsOf);
  const marked = listens.filter((words) => words.some((word) => /^default(_server)?$/.test(word)));
  const words = named("server_name").flatMap(({ args }) => args);
  const odd = words.find((word) => !readName(word));
  const message = `The server name ${
    quote(odd?.text ?? "")
  } is not plain or a wildcard. Spell out its hosts`;
  return {
    place: server,
    sockets: listens.length > 0 ? listens.map(socketOf) : ["80"],
    defaultOn: marked.map(socketOf),
    names: words.flatMap((word) => readName(word) ?? []),
    doubt: odd && { place: odd, message, rank: odd.text.startsWith("~") ? 3 : 0 },
  };
}

/** A port counts as one socket for both families. */
function socketOf([address = ""]: readonly string[]): string {
  const socket = /^\d+$|:\d+$|^unix:/.test(address) ? address : `${address}:80`;
  return socket.replace(/^(\*|0\.0\.0\.0|\[::\]):/, "");
}

function readName({ text }: Argument): SiteName[] | undefined {
  if (text.startsWith("~")) return hostGlobs(text.slice(1))?.map((glob) => ({ glob, rank: 3 }));
  const name = text.toLowerCase();
  if (name === "" || name === "_") return [];
  if (!/^((\*?\.)?[\w.-]+|[\w.-]+\.\*)$/.test(name)) return undefined;
  return (name.startsWith(".") ? [name.slice(1), `*${name}`] : [name]).map((name) => ({
    glob: name.split("*"),
    rank: name.includes("*") ? (name.startsWith("*") ? 1 : 2) + 1 / name.length : 0,
  }));
}
