import { IPGateError } from "../common/errors.ts";

export type FeedErrorCode =
  | "secret"
  | "unreachable"
  | "timeout"
  | "http-error"
  | "too-large"
  | "not-a-list";

/** A download that gave no list. Its message is safe to show and to log. */
export class FeedError extends IPGateError<FeedErrorCode> {
  override name = "FeedError";
}
