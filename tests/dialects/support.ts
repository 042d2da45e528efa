import assert from "node:assert/strict";
import { parsePolicy, PolicyError } from "../../mod.ts";

export function readFixture(name) {
  return Deno.readTextFileSync(new URL(`fixtures/${name}`, import.meta.url));
}

export function readLines(name) {
  return readFixture(name).trim().split("\n").map((line) => JSON.parse(line));
}

/** The rules and the default of a policy, as lines of text. */
export function linesOf(policy) {
  return String(policy).trim().split("\n");
}

export function warningsOf(policy) {
  return policy.warnings.map(({ code }) => code);
}

/** A function that tells whether a request is allowed, and checks that the round trip agrees. */
export function judge(policy) {
  const again = parsePolicy(String(policy));
  return (request) => {
    const { allowed } = policy.decide(request);
    assert.equal(again.decide(request).allowed, allowed);
    return allowed;
  };
}

/** The problems that loading must throw, each as `line:column code`. */
export function problemsOf(load) {
  try {
    load();
  } catch (error) {
    if (!(error instanceof PolicyError)) throw error;
    return error.problems.map(({ line, column, code }) => `${line}:${column} ${code}`);
  }
  assert.fail("Expected a PolicyError");
}

export function combinations({ ips, paths, methods, hosts }) {
  return ips.flatMap((ip) =>
    paths.flatMap((path) =>
      methods.flatMap((method) => hosts.map((host) => ({ ip, path, method, host })))
    )
  );
}

/** Whether a warning says that the server may refuse more than the rules do. */
export function isDoubt({ code }) {
  return code === "left-out" || code === "internal-redirect";
}

export function leftOutOf(policy) {
  return policy.warnings.filter(({ code }) => code === "left-out").map(({ line }) => line);
}
