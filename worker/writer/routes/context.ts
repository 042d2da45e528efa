/** What the routes that run inside the writer have in common. */
import type { Context } from "hono";
import type { Identity, Written } from "../../../src/api/mod.ts";
import { withTimeout } from "../../../src/common/timeout.ts";
import { checkNote, type Parameters } from "../../common/parameters.ts";
import { readBody } from "../../common/streams.ts";
import type { AutomaticBans } from "../bans/automatic.ts";
import { type Caller, CALLER_HEADER, REVISION_HEADER } from "../caller.ts";
import type { ChangeOptions } from "../changes/commit.ts";
import type { Feeds } from "../feeds/feeds.ts";
import { identify } from "../scopes.ts";
import type { KvMirror } from "../store/kv_mirror.ts";
import type { Store } from "../store/store.ts";

export interface WriterServices {
  store: Store;
  feeds: Feeds;
  mirror: KvMirror;
  automaticBans: AutomaticBans;
  mintToken(revision: number): Promise<string>;
}

export type WriterEnv = { Bindings: WriterServices; Variables: { token: Identity } };

export const CHANGE_PARAMETERS = ["note", "dry-run"] as const;

const KV_WAIT_MS = 1_000;

export function callerOf(c: Context): Caller {
  return JSON.parse(decodeURIComponent(c.req.header(CALLER_HEADER) ?? "{}"));
}

/** Reads the body of a write. Its token may have been revoked while that was on its way. */
export async function receiveBody(c: Context<WriterEnv>, maxBytes: number): Promise<Uint8Array> {
  const body = await readBody(c.req.raw, maxBytes);
  identify(c.env.store.tokens, callerOf(c));
  return body;
}

export function changeOptions(
  c: Context<WriterEnv>,
  query: Parameters<"note" | "dry-run">,
): ChangeOptions {
  return {
    note: checkNote(query.text("note")),
    dryRun: query.flag("dry-run"),
    ifMatch: c.req.header("If-Match"),
    caller: callerOf(c),
    by: c.var.token.name,
  };
}

/** Answers a write that is saved, after giving KV a moment to take it. Name the answer's type. */
export async function acknowledge<Answer extends Written = never>(
  c: Context<WriterEnv>,
  answer: NoInfer<Answer> & { dryRun?: boolean },
): Promise<Response> {
  if (answer.dryRun) return c.json(answer);
  const { store, mirror } = c.env;
  c.header(REVISION_HEADER, String(store.revision));
  await withTimeout(mirror.sync(), KV_WAIT_MS, "KV").catch(() => {});

  const { pending, error } = mirror.status;
  if (!pending || error === null) return c.json(answer);
  const message = `The change is saved, but may take minutes to spread, as KV is failing: ${error}`;
  return c.json({ ...answer, warnings: [...answer.warnings, { code: "spread-delayed", message }] });
}
