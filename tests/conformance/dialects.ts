// Runs the lines of the Netty and Jetty vector files through the public API.

import { fromJetty, fromJettyInet, fromNetty, parsePolicy, PolicyError } from "../../mod.ts";

/** Whether a line of a vector file is a Netty or Jetty configuration. */
export function isDialectLine(line) {
  return ["rules", "white", "black", "include", "exclude"].some((key) => key in line);
}

/** Gives one item for each case, or for an invalid line: null, or what went wrong. */
export function runDialectLine(line) {
  const { rules, white, black, whiteListByPath, include, exclude } = line;
  const [load, config] = "rules" in line
    ? [fromNetty, rules]
    : "white" in line || "black" in line
    ? [fromJetty, { white, black, whiteListByPath }]
    : [fromJettyInet, { include, exclude }];
  const label = `${load.name}(${JSON.stringify(config)})`;

  let policies;
  try {
    const policy = load(config);
    if (line.invalid) return [`${label} should have been refused`];
    policies = { directly: policy, "after a round trip": parsePolicy(String(policy)) };
  } catch (error) {
    if (line.invalid) return [error instanceof PolicyError ? null : `${label} threw ${error}`];
    return line.cases.map(() => `${label} threw ${error}`);
  }
  return line.cases.map(({ ip, host, path, allowed }) => {
    const request = { ip, path, clientName: host };
    const wrong = Object.keys(policies).find((way) =>
      policies[way].decide(request).allowed !== allowed
    );
    if (!wrong) return null;
    return `${label} should ${allowed ? "allow" : "deny"} ${JSON.stringify(request)} ${wrong}`;
  });
}
