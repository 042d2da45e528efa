/** The variables that shape the request path. */
export interface EdgeVariables {
  ORIGIN?: string;
  FAIL_MODE?: string;
}
