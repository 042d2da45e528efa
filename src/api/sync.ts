/** What is in force, by the hashes of its parts, so that a follower fetches only those it lacks. */
export interface SyncManifest {
  /** The hash of the rule text. */
  readonly policy: string;
  /** The lists that the rules use. */
  readonly lists: readonly { readonly name: string; readonly hash: string }[];
  /** The hash of the bans. */
  readonly bans: string;
  /** Recent lifts of bans, oldest first. `at` is milliseconds since 1970. */
  readonly lifts: readonly { readonly ip: string; readonly at: number }[];
}
