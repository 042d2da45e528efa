import type { Problem, RefusalCode } from "../../src/api/errors.ts";

const STATUS_BY_CODE: Record<RefusalCode, number> = {
  "bad-request": 400,
  "bad-policy": 400,
  "bad-list": 400,
  "bad-bans": 400,
  "bad-export": 400,
  "feed-failed": 400,
  "unauthorized": 401,
  "closed": 403,
  "forbidden": 403,
  "out-of-scope": 403,
  "not-found": 404,
  "conflict": 409,
  "stale": 412,
  "too-large": 413,
  "internal": 500,
  "unavailable": 503,
  "unconfirmed": 503,
};

/** Why an admin call was turned down, in words that are safe to show its caller. */
export class AdminError extends Error {
  readonly code: RefusalCode;
  readonly status: number;
  readonly problems?: readonly Problem[];

  constructor(
    code: RefusalCode,
    message: string,
    details: { problems?: readonly Problem[]; status?: number } = {},
  ) {
    super(message);
    this.code = code;
    this.status = details.status ?? STATUS_BY_CODE[code];
    this.problems = details.problems;
  }
}
