// Reads the files that an nginx or Apache configuration includes.

import { MIB } from "../common/bounded_body.ts";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { basename, dirname, isAbsolute, join, parse, resolve, sep } from "node:path";
import { decodeText } from "../../mod.ts";
import { wildcardRegex } from "../dialects/conditions/regex_text.ts";
import type { IncludeReader } from "../dialects/server/server_translation.ts";
import { PathRegex } from "../policy/patterns/path_regex.ts";
import { causeOf, CommandError } from "./errors.ts";

const MAX_TOTAL_BYTES = 32 * MIB;
/** A file in one of these names others from the folder above, where the main file is. */
const SITES_FOLDER = /^((sites|conf|mods)-(available|enabled)|\w+\.d|snippets|vhosts|extra)$/;
const WILDCARD = /[*?[]/;

export class IncludedFiles {
  readonly #folders: string[];
  readonly #texts = new Map<string, string>();
  #bytes = 0;

  constructor(mainFile: string) {
    const folder = mainFile === "-" ? "." : dirname(mainFile);
    const isSite = SITES_FOLDER.test(basename(resolve(folder)));
    this.#folders = isSite ? [join(folder, ".."), folder] : [folder];
  }

  textOf(name: string): string | undefined {
    return this.#texts.get(name);
  }

  /** A pattern may match no file, but its folder must be there: else this may be the wrong machine. */
  readonly read: IncludeReader = (pattern, { root, isOptional }) => {
    const folders = [...root ? [root] : [], ...this.#folders];
    const candidates = isAbsolute(pattern)
      ? [pattern]
      : folders.map((folder) => join(folder, pattern));
    const results = candidates.map(findFiles);
    const isAbsent = isOptional && candidates.some((path) => kindOf(dirname(path)));
    const names = results.find((found) => found?.length) ?? results.find(Boolean) ??
      (isAbsent ? [] : undefined);

    return names?.map((name) => ({ name, text: this.#load(name) }));
  };

  #load(name: string): string {
    if (this.#texts.has(name)) return this.#texts.get(name)!;
    if ((this.#bytes += statSync(name).size) > MAX_TOTAL_BYTES) {
      throw new CommandError(
        "too-large",
        `The included files are over ${MAX_TOTAL_BYTES / MIB} MiB.`,
      );
    }
    try {
      this.#texts.set(name, decodeText(readFileSync(name)));
    } catch (error) {
      throw new CommandError("unreadable", `Cannot read the included ${name}: ${causeOf(error)}.`);
    }
    return this.#texts.get(name)!;
  }
}

/** The files that a path with wildcards names, in the servers' order. A folder stands for all in it. */
function findFiles(pattern: string): string[] | undefined {
  const { root } = parse(pattern);
  const parts = pattern.slice(root.length).split(sep === "/" ? "/" : /[\\/]/);
  const firstWild = parts.findIndex((part) => WILDCARD.test(part));
  const start = join(root, ...parts.slice(0, firstWild < 0 ? undefined : firstWild));
  if (!kindOf(start)) return undefined;
  let paths = [start];
  for (const part of firstWild < 0 ? [] : parts.slice(firstWild)) {
    const matches = wildcardMatcher(part);
    paths = paths.flatMap((folder) =>
      entriesOf(folder).filter(matches).map((name) => join(folder, name))
    );
  }
  return paths.flatMap((path) => filesAt(path, 0));
}

function filesAt(path: string, depth: number): string[] {
  if (kindOf(path) === "file") return [path];
  // Links can make a folder hold itself.
  return depth < 8 ? entriesOf(path).flatMap((name) => filesAt(join(path, name), depth + 1)) : [];
}

function kindOf(path: string): "file" | "folder" | undefined {
  try {
    const found = statSync(path);
    return found.isFile() ? "file" : found.isDirectory() ? "folder" : undefined;
  } catch {
    return undefined;
  }
}

function entriesOf(path: string): string[] {
  try {
    return kindOf(path) === "folder" ? readdirSync(path).sort() : [];
  } catch (error) {
    throw new CommandError("unreadable", `Cannot read the included ${path}: ${causeOf(error)}.`);
  }
}

/** As in a shell, a wildcard does not match the dot that hides a file. */
function wildcardMatcher(pattern: string): (name: string) => boolean {
  const regex = new PathRegex(`^${wildcardRegex(pattern)}$`);
  return (name) => regex.matches(name) && (name[0] !== "." || pattern[0] === ".");
}
