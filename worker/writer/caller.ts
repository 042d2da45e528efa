/** What the Worker and the writer tell each other about an admin call, in headers. */

/** Who is making an admin call. */
export interface Caller {
  ip?: string;
  host?: string;
  country?: string;
  asn?: number;
  /** The hash of a named token, which the writer has yet to check. Absent for ADMIN_TOKEN. */
  tokenHash?: string;
}

/** Tells the writer who is calling. */
export const CALLER_HEADER = "ipgate-caller";
/** Tells the Worker which revision a write has made. */
export const REVISION_HEADER = "ipgate-revision";
