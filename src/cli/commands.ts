import type { Command } from "./command.ts";
import { calc } from "./local/calc.ts";
import { check } from "./local/check.ts";
import { convert } from "./local/convert.ts";
import { diff } from "./local/diff.ts";
import { lint } from "./local/lint.ts";
import { merge } from "./local/merge.ts";
import { ban, unban } from "./remote/bans.ts";
import { HISTORY_COMMANDS } from "./remote/history.ts";
import { LIST_COMMANDS } from "./remote/lists.ts";
import { PAGE_COMMANDS } from "./remote/page.ts";
import { exempt, pull, push } from "./remote/policy.ts";
import { TOKEN_COMMANDS } from "./remote/tokens.ts";
import { refusals, stats, status } from "./remote/traffic.ts";
import { replay } from "./replay/replay.ts";

export const LOCAL_COMMANDS: readonly Command[] = [check, lint, diff, convert, calc, merge, replay];

export const REMOTE_COMMANDS: readonly Command[] = [
  status,
  stats,
  refusals,
  push,
  pull,
  ...LIST_COMMANDS,
  ban,
  unban,
  exempt,
  ...HISTORY_COMMANDS,
  ...TOKEN_COMMANDS,
  ...PAGE_COMMANDS,
];
