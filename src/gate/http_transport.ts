// Reads an HTTP request in the same way under every server and framework.

import { IPGateError } from "../common/errors.ts";
import { isEmbedded } from "./client/embedded.ts";
import { Proxies, UNIX } from "./client/proxies.ts";
import { invalidHost, NO_READINGS, readingsOf } from "./decide.ts";
import type { Transport } from "./gate.ts";
import type { GuardOptions, ProxyOptions } from "./options.ts";
import { isHost } from "./paths/hosts.ts";
import { type SetupMistake, unknownGuardOptions } from "./setup_mistakes.ts";

/** What a server tells of a request, found among a guard's arguments. */
export interface RequestReader<Args extends unknown[]>
  extends Pick<Transport<Args>, "method" | "locate" | "keepAlive" | "findMistakes"> {
  /** The address of the connection, or `UNIX`. */
  peer(args: Args): string | undefined;
  /** `name` is in lower case. */
  header(args: Args, name: string): string | null | undefined;
  /** The URL's host and raw path, or the reason why it has none. */
  target(args: Args): { host: string | undefined; path: string } | string;
}

export function requestTransport<Args extends unknown[]>(
  options: GuardOptions<Args, unknown> & ProxyOptions,
  reader: RequestReader<Args>,
): Transport<Args> {
  const { clientAddress } = options;
  const proxies = new Proxies(options);
  const peerOf = (args: Args) => clientAddress ? clientAddress(...args) : reader.peer(args);
  const mistakes = unknownGuardOptions(options, [
    "trustedProxies",
    "trustedHops",
    "forwardedHeader",
  ]);
  if (options.forwardedHeader !== undefined && !proxies.trustsAny) {
    mistakes.push(nothingTrusted(`forwardedHeader is set, but ${proxies.header} is never read`));
  }

  return {
    mistakes,
    findMistakes: reader.findMistakes,
    address(args, report) {
      const peer = peerOf(args);
      const isTrusted = proxies.trusts(peer);
      const client = isTrusted
        ? proxies.clientBehind(peer, reader.header(args, proxies.header))
        : peer;
      if (client !== UNIX) return client;
      if (!isTrusted) {
        const advice = 'Set trustedHops, or add "unix" to trustedProxies';
        report(
          new IPGateError("untrusted-header", `A unix socket gives no address. ${advice}`),
          args,
        );
      }
      return undefined;
    },
    readings(args, policy, needs) {
      if (!policy.readsPath && !needs.host) return NO_READINGS;
      const target = reader.target(args);
      if (typeof target === "string") return target;
      const { host, path } = target;
      if (host !== undefined && !isHost(host)) return invalidHost(host);
      if (!needs.host || host === undefined) return readingsOf(policy, path, []);
      // They differ when the request line holds a whole URL, and an origin may go by either.
      const header = reader.header(args, "host");
      return readingsOf(policy, path, header && header !== host ? [host, header] : [host]);
    },
    method: reader.method,
    locate(args) {
      // Behind a proxy, Cloudflare has located the proxy and not the client.
      const isForwarded = proxies.trustsAny && proxies.trusts(peerOf(args)) &&
        typeof reader.header(args, proxies.header) === "string";
      return isForwarded ? undefined : reader.locate?.(args);
    },
    standing(args, ip) {
      if (proxies.lists(ip)) return "exempt";
      return isEmbedded((name) => reader.header(args, name)) ? "doubtful" : "bannable";
    },
    keepAlive: reader.keepAlive,
  };
}

export function nothingTrusted(symptom: string): SetupMistake {
  const message = `${symptom}: the guard trusts no proxy. Set trustedProxies or trustedHops`;
  return new IPGateError("untrusted-header", message);
}
