export type { EntryInput } from "./entry.ts";
export { AddressError, IPGateError } from "./errors.ts";
export type { Resolver } from "./host_names.ts";
export { IPAddress } from "./ip_address.ts";
export { IPRange } from "./ip_range.ts";
export { SegmentSeries } from "./segment_series.ts";
