// Reads the `when` of a change, by making a rule of each of its parts.

import { parsePolicy } from "../../../mod.ts";

const TOKEN = /(\(|\)|\bnot (?=\()| and | or )(?=(?:[^"]*"[^"]*")*[^"]*$)/;
const EITHER_SLASH = " with or without a final slash";

export function conditionOf(when, ignoreFinalSlash = false) {
  if (when === "always") return () => true;
  const text = when.replaceAll(EITHER_SLASH, "~");
  const tokens = text.split(text.includes('"') ? TOKEN : /(\(|\)|\bnot (?=\()| and | or )/).filter(
    Boolean,
  );
  let at = 0;
  const series = (separator, read, method) => {
    const parts = [read()];
    while (tokens[at] === separator && ++at) parts.push(read());
    return (request) => parts[method]((holds) => holds(request));
  };
  const readAny = () => series(" or ", () => series(" and ", readOne, "every"), "some");
  const readOne = () => {
    const token = tokens[at++];
    if (token !== "(" && token !== "not ") return partOf(token, ignoreFinalSlash);
    const inner = token === "(" ? readAny() : readOne();
    if (token === "(") at++;
    return (request) => inner(request) === (token === "(");
  };
  return readAny();
}

function partOf(part, ignoreFinalSlash) {
  const isNegated = part.startsWith("not ");
  const text = part.replace(/^not |~$/g, "");
  if (text === "asn *") return ({ asn }) => (asn === undefined) === isNegated;
  const rule = /^(path|path-regex|host|method|until|from) /.test(text)
    ? `all ${text}`
    : text.replace(/^address /, "");
  const option = ignoreFinalSlash || part.endsWith("~") ? "option ignore-final-slash\n" : "";
  const policy = parsePolicy(`${option}deny ${rule}`);
  return (request) => policy.decide(request).allowed === isNegated;
}
