import * as fc from "fast-check";

const CHARACTERS = ["a", "b", "B", "/", "\\.", ".", "[ab]", "[^a]", "[^/]", "[A-b]", "\\d", "\\W"];
const ASSERTIONS = ["^", "$", "\\b", "(?<=a)", "(?<!/)"];
const COUNTS = ["", "", "", "*", "+", "?", "*?", "{2}", "{1,2}", "{2,}", "{0}"];

/** Regular expressions that PCRE and JavaScript read alike. */
export const regexSource = fc.letrec((tie) => ({
  item: fc.oneof(
    { maxDepth: 2 },
    {
      weight: 5,
      arbitrary: fc.tuple(fc.constantFrom(...CHARACTERS), fc.constantFrom(...COUNTS))
        .map((parts) => parts.join("")),
    },
    fc.constantFrom(...ASSERTIONS),
    fc.tuple(tie("choice"), fc.constantFrom(...COUNTS)).map(([body, count]) => `(${body})${count}`),
    fc.tuple(fc.constantFrom("=", "!"), tie("choice")).map(([sign, body]) => `(?${sign}${body})`),
  ),
  sequence: fc.array(tie("item"), { maxLength: 4 }).map((items) => items.join("")),
  choice: fc.array(tie("sequence"), { minLength: 1, maxLength: 2 }).map((all) => all.join("|")),
})).choice.filter((source) => source !== "");
