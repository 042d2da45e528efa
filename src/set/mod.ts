export { SetError } from "./errors.ts";
export { IPLookup } from "./ip_lookup.ts";
export { IPSet } from "./ip_set.ts";
