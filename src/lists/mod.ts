export { ListError } from "./errors.ts";
export { LIST_FORMATS, type ListFormat, type ListOptions } from "./options.ts";
export { parseList, parseListStream } from "./parse_list.ts";
export type { ListProblem, ParsedList } from "./ledger/list_builder.ts";
export { decodeText } from "./decode/text.ts";
export type { ListWarning } from "./warnings.ts";
