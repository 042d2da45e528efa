import { quote } from "../common/quote.ts";
import { refuse } from "./errors.ts";
import { LIST_FORMATS, type ListOptions } from "./options.ts";

const isText = (value: unknown) => typeof value === "string";
const isTexts = (value: unknown) =>
  isText(value) || Array.isArray(value) && value.length > 0 && value.every(isText);
const isCount = (value: unknown) => Number.isSafeInteger(value) && Number(value) >= 1;
const isConditions = (value: unknown) =>
  typeof value === "object" && value !== null && !(Symbol.iterator in value) &&
  Object.values(value).every(isTexts);

const expectations = () =>
  new Map<string, [accepts: (value: unknown) => boolean, description: string]>([
    ["format", [(value) => LIST_FORMATS.some((name) => name === value), LIST_FORMATS.join(", ")]],
    ["column", [
      (value) => isCount(value) || isText(value) && value !== "",
      "a name, or 1 or more",
    ]],
    ["where", [isConditions, "an object with a string, or strings, for each field"]],
    ["key", [isTexts, "a string or strings"]],
    ["minScore", [Number.isFinite, "a number"]],
    ["maxEntries", [isCount, "a whole number, 1 or more"]],
  ]);

/** Refuses unknown options too: ignoring a misspelt filter would widen the list. */
export function checkOptions(options: ListOptions): void {
  if (typeof options !== "object" || options === null) refuse("option", "options are an object");
  const expected = expectations();
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined) continue;
    const [accepts, description] = expected.get(name) ??
      refuse("option", `${quote(name)} is no option; use ${[...expected.keys()].join(", ")}`);
    if (!accepts(value)) {
      refuse("option", `"${name}" cannot be ${quote(String(value))}; it takes ${description}`);
    }
  }
}
