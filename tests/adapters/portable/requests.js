// One policy and one table of requests, for every way to enforce rules. The order matters.

export const RULES = `
option ignore-path-case
option ignore-final-slash
allow 192.0.2.0/24
deny  198.51.100.0/24 2001:db8:bad::/48
deny  country KP
deny  all path /admin/* status 404
deny  all path /wp-login.php /secret /café
deny  all host internal.test
deny  all method DELETE
deny  all path /old/* redirect https://example.org/new
deny  all path /shop/* until 2999-01-01T00:00:00Z status 503
limit all rate 2/1h path /search
ban   all path *.env for 1h
ban   all path /login after 2/1h response 401 for 1h
`;

/** What the application answers. */
export const statusFor = (url) => url.includes("/login") ? 401 : 200;

/** The client, its request, the status, and any country or host. */
export const REQUESTS = [
  ["203.0.113.1", "GET /", 200],
  ["198.51.100.7", "GET /", 403],
  ["::ffff:198.51.100.7", "GET /", 403],
  ["2001:db8:bad::1", "GET /", 403],
  ["2001:db8:600d::1", "GET /", 200],
  ["not-an-address", "GET /", 403],
  ["203.0.113.1", "GET /", 403, { country: "KP" }],
  ["192.0.2.1", "GET /admin/users", 200],
  ["203.0.113.1", "GET /admin", 404],
  ["203.0.113.1", "HEAD /admin/users?x=1", 404],
  ["203.0.113.1", "GET /ADMIN/users", 404],
  ["203.0.113.1", "GET /%61dmin/users", 404],
  ["203.0.113.1", "GET //admin/users", 404],
  ["203.0.113.1", "GET /public/../admin/users", 404],
  ["203.0.113.1", "GET /public/..%2Fadmin/users", 404],
  ["203.0.113.1", "GET /admin;x/users", 404],
  ["203.0.113.1", "GET /administrator", 200],
  ["203.0.113.1", "GET /?next=/admin/users", 200],
  ["203.0.113.1", "GET /wp-login.php/x", 403],
  ["203.0.113.1", "GET /secret/", 403],
  ["203.0.113.1", "GET /caf%C3%A9", 403],
  ["203.0.113.1", "GET /", 403, { host: "INTERNAL.test:8080" }],
  ["203.0.113.1", "DELETE /things/1", 403],
  ["203.0.113.1", "GET /old/page", 302],
  ["203.0.113.1", "GET /shop/basket", 503],
  ["203.0.113.2", "GET /search", 200],
  ["203.0.113.2", "GET /Search/", 200],
  ["203.0.113.2", "GET /search", 429],
  ["203.0.113.3", "GET /search", 200],
  ["203.0.113.4", "GET /.env", 403],
  ["203.0.113.4", "GET /", 403],
  ["192.0.2.1", "GET /.env", 200],
  ["2001:db8:1::1", "GET /login", 401],
  ["2001:db8:1::2", "GET /login", 401],
  ["2001:db8:1::3", "GET /", 403],
  ["2001:db8:2::1", "GET /", 200],
];

/** The table, with the status that `statusOf(line, headers)` gives in place of the expected one. */
export async function replay(statusOf, headersFor = proxyHeaders) {
  const rows = [];
  for (const row of REQUESTS) {
    const [ip, line, , { country = "US", host = "site.test" } = {}] = row;
    rows.push(row.with(2, await statusOf(line, { host, ...headersFor(ip, country) })));
  }
  return rows;
}

/** The client claims an allowed address, and a load balancer adds the real one. */
function proxyHeaders(ip, country) {
  return { "x-forwarded-for": `192.0.2.1, ${ip}`, "x-country": country };
}
