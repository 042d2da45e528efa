import type { Dialect } from "../dialects/from_dialect.ts";
import type { Warning } from "../policy/errors.ts";
import type { Change, ChangeQuery } from "./changes.ts";

export interface TranslateQuery {
  readonly format?: "rules" | Dialect;
  /** The URL folder in which an .htaccess file stands. */
  readonly base?: string;
  /** Leaves out what cannot be translated, with a warning for each line. */
  readonly partial?: boolean;
}

export interface Translation {
  readonly text: string;
  /** Their lines are those of the body. */
  readonly warnings: readonly Warning[];
}

export interface PublishQuery extends ChangeQuery, TranslateQuery {
  readonly "allow-empty"?: boolean;
  readonly "skip-unchanged"?: boolean;
}

export interface Published extends Change {
  /** The rule text that was stored, if it is not the body itself. */
  readonly text?: string;
}

export interface ExceptionQuery extends ChangeQuery {
  /** The address, block or range that the rule is to pass over. */
  readonly ip: string;
}
