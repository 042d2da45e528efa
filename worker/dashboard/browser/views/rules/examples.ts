/** Together they make one valid policy. */
export const EXAMPLES: readonly (readonly [rule: string, meaning: string])[] = [
  ["allow 192.0.2.0/24 2001:db8::/32", "An allowlist: these skip every rule below."],
  ["deny all except 198.51.100.0/24 path /admin/*", "Keeps a folder for the office."],
  ["deny country KP method POST PUT", "Refuses by country and method."],
  ["list bad from https://feeds.example/bad.txt every 1h", "Follows a feed."],
  ["list home from dns:home.example.com", "Follows a dynamic DNS name."],
  ["deny list bad except list home", "A blocklist, from a feed or an upload."],
  ["log asn 64496", "Shows who matches, and refuses nobody."],
  ["limit all rate 10/1m path /login method POST", "Limits each client's rate."],
  ["limit all concurrent 2 path /download/*", "Caps each client's requests in flight."],
  ["ban all path *.env for 1d", "A trap: one request bans the client."],
  ["ban all path /login after 5/10m response 401 for 1h", "Bans after repeated failures."],
  ["default deny", "Decides when no rule matches."],
];
