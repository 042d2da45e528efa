// Checks a gateway's URL and token. `name` is what the user calls the setting. No message quotes
// the value, since the two are easily swapped.

import { canCarrySecret } from "../feeds/credentials.ts";
import { ApiError } from "./errors.ts";

/** The origin of a gateway, from its site's URL or that of its dashboard. */
export function readGatewayUrl(text: string | undefined, name: string): string {
  const example = "such as https://example.com";
  if (!text) throw badSetting(`Set ${name} to the site that the gateway guards, ${example}.`);
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) {
    throw badSetting(`${name} must be a URL ${example}.`);
  }
  if (url.username || url.password || url.search || !/^\/*(_ipgate\/?)?$/.test(url.pathname)) {
    throw badSetting(`${name} must have no user, path or query: just a site, ${example}.`);
  }
  if (canCarrySecret(url)) return url.origin;
  throw badSetting(`${name} must use https, since plain http would expose the token.`);
}

export function readToken(text: string | undefined, name: string): string {
  const token = text?.trim();
  if (!token) {
    throw badSetting(`Set ${name} to the gateway's ADMIN_TOKEN, or a token made with it.`);
  }
  // The error of fetch for a bad header would quote it.
  if (/[^ -~]/.test(token)) throw badSetting(`${name} has a character that is not plain ASCII.`);
  return token;
}

function badSetting(message: string): ApiError {
  return new ApiError("bad-setting", message);
}
