import { IPGateError } from "../common/errors.ts";

/** A fault in one line of a body. */
export interface Problem {
  readonly line: number;
  readonly message: string;
  /** In rule text. */
  readonly column?: number;
  /** In rule text. */
  readonly code?: string;
  /** In a list or among bans: the line itself. */
  readonly text?: string;
}

/** Why the gateway turned a call down. */
export type RefusalCode =
  | "bad-request"
  | "bad-policy"
  | "bad-list"
  | "bad-bans"
  | "bad-export"
  | "feed-failed"
  | "unauthorized"
  | "closed"
  | "forbidden"
  | "out-of-scope"
  | "not-found"
  | "conflict"
  | "stale"
  | "too-large"
  | "internal"
  | "unavailable"
  | "unconfirmed";

/** The body of every answer that is not a success. */
export interface ErrorAnswer {
  readonly error: {
    readonly code: RefusalCode;
    readonly message: string;
    readonly problems?: readonly Problem[];
  };
}

/** The gateway's own codes, and those of the faults that the client finds. */
export type ApiErrorCode =
  | RefusalCode
  | "bad-setting"
  | "unreachable"
  | "timeout"
  | "redirect"
  | "not-a-gateway";

/** A failed call to the admin API. Its message never holds the token. */
export class ApiError extends IPGateError<ApiErrorCode> {
  override name = "ApiError";
  readonly problems: readonly Problem[];

  constructor(code: ApiErrorCode, message: string, problems: readonly Problem[] = []) {
    super(code, message);
    this.problems = problems;
  }
}

export function isApiError(error: unknown, code: ApiErrorCode): error is ApiError {
  return error instanceof ApiError && error.code === code;
}
