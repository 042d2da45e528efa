/** Small facts that the writer sends to every isolate with the snapshot, as JSON. */
export interface Notices {
  /** The latest bans that were lifted, oldest first, so that isolates forget their counts. */
  lifts?: { ip: string; at: number }[];
  /** Of the named tokens, so that a wrong token is refused without a call to the writer. */
  tokenHashes?: string[];
}
