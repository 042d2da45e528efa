import type { Dialect } from "../dialects/from_dialect.ts";
import type { Change, ChangeQuery } from "./changes.ts";

export interface PublishQuery extends ChangeQuery {
  readonly format?: "rules" | Dialect;
  readonly "allow-empty"?: boolean;
}

export interface Published extends Change {
  /** The rule text that a dialect was translated to. */
  readonly text?: string;
}
