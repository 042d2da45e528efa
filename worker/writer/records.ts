/** What the writer stores as JSON. Times are milliseconds since 1970. */
import type { Feed } from "../../mod.ts";
import type { TokenScope } from "../../src/api/mod.ts";
import { quote } from "../../src/common/quote.ts";
import type { Validators } from "../../src/feeds/download.ts";
import type { ListFacts } from "../../src/feeds/list_facts.ts";
import { type FeedSource, sameSource, sourceOf } from "../../src/feeds/source.ts";
import { AdminError } from "../common/errors.ts";
import { previewTagOf } from "./preview_tag.ts";

/** A compiled list, and what was learnt while reading it. */
export interface ListData extends ListFacts {
  hash: string;
  bytes: number;
}

export interface FeedState {
  source: FeedSource;
  everyMs: number;
  validators: Validators;
  lastSuccess: number;
  nextFetch: number;
  lastError?: { time: number; code: string; message: string };
  /** A download that looked wrong and awaits an operator. */
  held?: ListData;
  /** Set during a fetch, so that one which takes the writer down is noticed. */
  fetching?: boolean;
}

export interface ListRecord {
  name: string;
  data: ListData;
  lastChange: number;
  feed?: FeedState;
}

/** A policy and the lists stored beside it. */
export interface RuleSet {
  /** The hash of the rule text; `null` for the bundled rules. */
  policy: string | null;
  lists: ListRecord[];
  /** The names of the lists that the rules use. */
  used: string[];
}

export interface State extends RuleSet {
  /** The newest version. */
  version: number;
  /** The version that last set the policy, which is its ETag. */
  policyVersion: number;
}

export interface Version {
  id: number;
  time: number;
  kind: "policy" | "list" | "restore";
  summary: string;
  note: string;
  /** The name of the token that made it. Absent in versions of format 1. */
  by?: string;
  rules: RuleSet;
}

export interface Ban {
  ip: string;
  expires: number | null;
  note: string;
  created: number;
  /** The name of the token that made it. */
  by?: string;
  /** Only for an automatic ban: the text of its rule, and what the client did. */
  rule?: string;
  evidence?: string;
}

export interface Lift {
  ip: string;
  at: number;
}

/** A named token. Only its hash is kept. */
export interface Token {
  name: string;
  scope: TokenScope;
  hash: string;
  created: number;
}

export function findList(rules: RuleSet, name: string): ListRecord | undefined {
  return rules.lists.find((list) => list.name === name);
}

export function requireList(rules: RuleSet, name: string): ListRecord {
  const list = findList(rules, name);
  if (!list) throw new AdminError("not-found", `There is no list named ${quote(name)}.`);
  return list;
}

export function usedLists(rules: RuleSet): ListRecord[] {
  return rules.lists.filter(({ name }) => rules.used.includes(name));
}

export function uploadsOf(rules: RuleSet): ListRecord[] {
  return rules.lists.filter(({ feed }) => !feed);
}

/** The list that already follows this feed, on the feed's schedule. */
export function runningFeed(rules: RuleSet, feed: Feed): ListRecord | undefined {
  const list = findList(rules, feed.name);
  if (!list?.feed || !sameSource(list.feed.source, sourceOf(feed))) return undefined;
  const { everyMs } = feed;
  const nextFetch = list.feed.nextFetch - list.feed.everyMs + everyMs;
  return { ...list, feed: { ...list.feed, everyMs, nextFetch } };
}

/** `rules`, with `list` added or put in the place of its namesake. */
export function withList<Rules extends RuleSet>(rules: Rules, list: ListRecord): Rules {
  return { ...rules, lists: [...rules.lists.filter(({ name }) => name !== list.name), list] };
}

/** Every blob that `rules` refers to. */
export function hashesOf(rules: RuleSet): string[] {
  const lists = rules.lists.flatMap(({ data, feed }) => feed?.held ? [data, feed.held] : [data]);
  return [...rules.policy ? [rules.policy] : [], ...lists.map(({ hash }) => hash)];
}

export function policyEtag(state: State): string {
  return `"${state.policyVersion}"`;
}

export function listEtag(list: ListRecord): string {
  return `"${list.data.hash}"`;
}

/** Stands for a feed's held download and the data that it would replace. */
export function heldTag({ data, feed }: ListRecord): string {
  return previewTagOf([data.hash, feed?.source.url, feed?.held]);
}
