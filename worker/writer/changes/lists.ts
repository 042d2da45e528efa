import type { ListOptions } from "../../../mod.ts";
import type { Change, Problem } from "../../../src/api/mod.ts";
import { counted } from "../../../src/common/words.ts";
import { BANS } from "../../../src/policy/bans/ban_rule.ts";
import { AdminError } from "../../common/errors.ts";
import { checkName } from "../../common/parameters.ts";
import { readList, storeList } from "../compile_list.ts";
import { checkEtag } from "../preview_tag.ts";
import { findList, listEtag, type ListRecord, requireList, withList } from "../records.ts";
import type { Store } from "../store/store.ts";
import { type ChangeOptions, commit } from "./commit.ts";
import { listWarnings } from "./review.ts";

export async function uploadList(
  store: Store,
  name: string,
  body: ReadableStream<Uint8Array>,
  options: ChangeOptions & { list: ListOptions; skipProblems: boolean; allowEmpty: boolean },
): Promise<Change & { list: ListRecord; problems: Problem[] }> {
  checkListName(name);
  const replaced = () => {
    const list = findList(store.state, name);
    if (list?.feed) {
      throw new AdminError("conflict", `The list ${name} comes from a feed. Use another name.`);
    }
    checkEtag(options.ifMatch, list && listEtag(list));
    return list;
  };
  replaced();

  const { data, problems } = await store.compiling.run(async () => {
    const list = await readList(body, options.list);
    const { problems, facts: { skipped } } = list;
    if (skipped > 0 && !options.skipProblems) {
      const message =
        `${counted(skipped, "line")} could not be read, so nothing was stored. Mend the file, ` +
        "or upload it with skip-problems.";
      throw new AdminError("bad-list", message, { problems });
    }
    if (list.set.isEmpty && !options.allowEmpty) {
      const message = "The list has no entries. If that is meant, upload it with allow-empty.";
      throw new AdminError("bad-list", message, { problems });
    }
    return { data: await storeList(store.blobs, list), problems };
  });

  const before = replaced();
  const lastChange = before?.data.hash === data.hash ? before.lastChange : Date.now();
  const list = { name, data, lastChange };
  const change = { kind: "list", summary: `Uploaded the list ${name}` } as const;
  const outcome = commit(store, withList(store.state, list), change, options, listWarnings(list));
  return { ...outcome, list, problems };
}

export function deleteList(store: Store, name: string, options: ChangeOptions): Change {
  const { state } = store;
  const list = requireList(state, name);
  checkEtag(options.ifMatch, listEtag(list));
  if (list.feed || state.used.includes(name)) {
    throw new AdminError("conflict", `The policy names the list ${name}. Remove it there first.`);
  }
  const rules = { ...state, lists: state.lists.filter((other) => other !== list) };
  return commit(store, rules, { kind: "list", summary: `Deleted the list ${name}` }, options);
}

export function checkListName(name: string): void {
  if (name === BANS) {
    throw new AdminError("bad-request", `The name ${BANS} is taken by the bans; see /bans.`);
  }
  checkName(name, "list");
}
