// Exceptions, negations and regular expressions: the conditions that the index does not narrow.

import type { AddressWords } from "../../address/parse/scan.ts";
import { Boundaries, collect } from "../../set/boundaries.ts";
import { Collector } from "../../set/collector.ts";
import type { IPSet } from "../../set/ip_set.ts";
import { hasScanned } from "../../set/lookup_set.ts";
import { globMatches, normalPathGlobs, type PathOptions } from "../glob.ts";
import { addressEntries, type RuleModel, type Subjects, UNKNOWN_COUNTRY } from "../model.ts";
import { PathRegex } from "../patterns/path_regex.ts";
import { TextPattern } from "../text_pattern.ts";
import { packSpans, spansHold } from "./pattern_index.ts";
import { type Exception, type Extras, PATH } from "./tables.ts";

/** The JSON of a rule's `Extras`, if it has any. */
export function extrasOf(
  rule: RuleModel,
  options: PathOptions,
  placeOfList: (name: string) => number,
): string | undefined {
  const { notPaths, notHosts, notMethods, pathRegexes, notPathRegexes, except } = rule;
  const hasNot = notPaths ?? notHosts ?? notMethods;
  if (!(hasNot ?? pathRegexes ?? notPathRegexes ?? except)) return undefined;
  const paths = notPaths?.flatMap((path) => normalPathGlobs(path, options));
  const extras: Extras = {
    not: hasNot && [paths ?? [], notHosts ?? [], notMethods ?? []],
    pathRegexes: pathRegexes?.map(sourceOf),
    notPathRegexes: notPathRegexes?.map(sourceOf),
    except: except && exceptionOf(except, rule.action === "allow", placeOfList),
  };
  return JSON.stringify(extras);
}

function exceptionOf(
  whom: Subjects,
  ifUnknown: boolean,
  placeOfList: (name: string) => number,
): Exception {
  const entries = addressEntries(whom);
  const ranges = new Collector();
  for (const entry of entries) if (entry.kind === "range") ranges.addEntry(entry);
  const [ipv4, ipv6] = ranges.streams().map((stream) => Array.from(collect(stream).words));
  const some = <Value>(values: Value[]): Value[] | undefined => values.length ? values : undefined;
  return {
    ifUnknown: ifUnknown || undefined,
    ipv4: some(ipv4),
    ipv6: some(ipv6),
    patterns: some(
      entries.filter((entry) => entry.kind === "pattern")
        .map((pattern) => [pattern.version as number].concat(packSpans(pattern))),
    ),
    lists: some(whom.lists.map(placeOfList)),
    countries: some(whom.countries),
    asns: some(whom.asns),
    names: some(whom.names),
    addressPatterns: some(whom.addressPatterns.map(sourceOf)),
    namePatterns: some(whom.namePatterns.map(sourceOf)),
  };
}

function sourceOf({ source }: { source: string }): string {
  return source;
}

/** The request that is being decided. */
export interface Candidate {
  readonly address: AddressWords;
  readonly version: 4 | 6;
  readonly sets: readonly IPSet[];
  textOf(dimension: number): string;
  country(): string;
  /** NaN if it is unknown. */
  asn(): number;
  /** Empty if it has none, and undefined if its lookup failed. */
  name(): string | undefined;
  addressText(): string;
}

export class ExtrasCheck {
  /** Whether the exception depends on the client's name. `holds` leaves that to `exceptsName`. */
  readonly readsName: boolean;
  readonly #extras: Extras;
  readonly #except: Exception;
  readonly #options: PathOptions;
  readonly #ipv4: Boundaries | undefined;
  readonly #ipv6: Boundaries | undefined;
  readonly #pathRegexes: PathRegex[] | undefined;
  readonly #notPathRegexes: PathRegex[] | undefined;
  readonly #addressPatterns: TextPattern[] | undefined;
  readonly #namePatterns: TextPattern[] | undefined;

  constructor(json: string, options: PathOptions) {
    const extras: Extras = this.#extras = JSON.parse(json);
    const { ipv4, ipv6, names, addressPatterns, namePatterns } = this.#except = extras.except ?? {};
    this.#options = options;
    this.readsName = (names ?? namePatterns) !== undefined;
    this.#ipv4 = ipv4 && new Boundaries(Uint32Array.from(ipv4), 4);
    this.#ipv6 = ipv6 && new Boundaries(Uint32Array.from(ipv6), 6);
    this.#pathRegexes = extras.pathRegexes?.map((source) => new PathRegex(source));
    this.#notPathRegexes = extras.notPathRegexes?.map((source) => new PathRegex(source));
    this.#addressPatterns = addressPatterns?.map((source) => new TextPattern(source));
    this.#namePatterns = namePatterns?.map((source) => new TextPattern(source));
  }

  holds(request: Candidate): boolean {
    const isLeftOut = this.#excepts(request) ||
      this.#extras.not?.some((globs, dimension) =>
        globs.some((glob) => matchesText(glob, request.textOf(dimension)))
      ) ||
      this.#pathRegexes?.some((regex) => !this.#finds(regex, request)) ||
      this.#notPathRegexes?.some((regex) => this.#finds(regex, request));
    return !isLeftOut;
  }

  exceptsName(request: Candidate): boolean {
    const name = request.name();
    if (name === undefined) return this.#except.ifUnknown === true;
    return Boolean(
      this.#except.names?.some((glob) => matchesText(glob, name)) ||
        this.#namePatterns?.some((pattern) => pattern.matches(name || request.addressText())),
    );
  }

  #excepts(request: Candidate): boolean {
    const { address, version } = request;
    const { ifUnknown, patterns, lists, countries, asns } = this.#except;
    const flips = version === 4 ? this.#ipv4 : this.#ipv6;
    return Boolean(
      flips && flips.rank(address) & 1 ||
        patterns?.some((spans) => spans[0] === version && spansHold(spans, 1, address, version)) ||
        lists?.some((place) => hasScanned(request.sets[place], version, address)) ||
        countries?.includes(request.country()) ||
        asns?.includes(request.asn()) ||
        ifUnknown && countries && request.country() === UNKNOWN_COUNTRY ||
        ifUnknown && asns && Number.isNaN(request.asn()) ||
        this.#addressPatterns?.some((pattern) => pattern.matches(request.addressText())),
    );
  }

  #finds(regex: PathRegex, request: Candidate): boolean {
    const { ignorePathCase, ignoreFinalSlash } = this.#options;
    const path = request.textOf(PATH);
    if (regex.matches(path, ignorePathCase)) return true;
    return ignoreFinalSlash === true && path !== "/" && regex.matches(`${path}/`, ignorePathCase);
  }
}

/** A text that the request lacks is empty, and matches no glob. */
function matchesText(glob: readonly string[], text: string): boolean {
  return text !== "" && globMatches(glob, text);
}
