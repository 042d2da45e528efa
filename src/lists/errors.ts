import { IPGateError } from "../common/errors.ts";
import { quote } from "../common/quote.ts";

const MAX_NAMED = 20;

/**
 * A list that cannot be read at all: it is something else, such as a web page (`not-a-list`), is
 * cut short or corrupt (`damaged`), has several readings (`ambiguous`), does not fit the options
 * (`option`), or is too large (`limit`). Single bad lines are reported in `problems` instead.
 */
export class ListError
  extends IPGateError<"not-a-list" | "damaged" | "ambiguous" | "option" | "limit"> {
  /** The name of the error's class. */
  override name = "ListError";
}

export function refuse(code: ListError["code"], cause: string): never {
  throw new ListError(code, `Cannot read the list: ${cause}`);
}

/** Names things for a message, leaving out all but the first few. */
export function quoteAll(names: Iterable<string>, maxNamed = MAX_NAMED): string {
  const all = [...names];
  const shown = all.slice(0, maxNamed).map(quote).join(", ");
  return all.length > maxNamed ? `${shown} and more` : shown || "none";
}
