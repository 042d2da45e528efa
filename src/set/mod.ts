export { SetError } from "./errors.ts";
export { IPSet } from "./ip_set.ts";
