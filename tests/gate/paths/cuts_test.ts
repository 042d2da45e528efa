import assert from "node:assert/strict";
import { decideRequest, guardFetch, parsePolicy } from "../../../mod.ts";
import { hello, rawStatus, serve } from "../support.ts";

const decide = (rules, path) =>
  decideRequest(parsePolicy(rules.replaceAll(" | ", "\n")), { ip: "192.0.2.1", path });

/** Each path is marked as allowed (+) or denied (-). */
function check(rules, ...paths) {
  for (const path of paths) {
    assert.equal(decide(rules, path.slice(1)).allowed, path[0] === "+", `${rules}: ${path}`);
  }
}

Deno.test("a rule on a script covers the paths below it", () => {
  for (
    const type of "php PHP php7 phtml phar cgi fcgi pl py aspx ashx asmx svc jsp cfm shtml do"
      .split(" ")
  ) {
    check(
      `deny all path /a/run.${type}`,
      `-/a/run.${type}/`,
      `-/a/run.${type}/x/y.css`,
      `+/a/run.${type}x/y`,
    );
  }
  check(
    "deny all path /a.php",
    "-/a.php%2Fx",
    "-/a%2Ephp/x",
    "-/a.php;v/x",
    "-/a.php\\x",
    "-/b/../a.php/x",
    "-/a.php./x",
  );
  check("deny all path /a.php/b.php", "-/a.php/b.php/c", "+/a.php/c");
  check("deny all path /cgi-bin/sub/tool", "-/cgi-bin/sub/tool/x", "+/cgi-bin/sub/other/x");
  check("deny all path /bin/tool /lib.js", "+/bin/tool/x", "+/lib.js/x");
  assert.match(decide("deny all path /a.php", "/a.php/x").reason, /read as "\/a.php"/);
});

Deno.test("a path below a script does not widen an allow", () => {
  check(
    "allow all path *.css */ | default deny",
    "-/a.php/x.css",
    "-/a.php/",
    "-/cgi-bin/t/x.css",
    "+/chart.js/x.css",
  );
  check("allow all path *.css | deny all path *.php", "-/a.php/x.css");
  check('allow all path-regex "\\.css$" | default deny', "-/a.php/x.css", "+/x.css");
  check(
    'allow all path-regex "^[a-z0-9/.-]+\\.css$" | default deny',
    "-/a.php/x.css",
    "-/a.php0/x.css",
  );
  check('allow all path-regex "^[a-p/.]+/x\\.css$" | default deny', "-/a.php/x.css");
  check(
    "allow all path *.css | deny all path /i.php/a/b/* | allow all path /i.php/a/* | deny all path *.php",
    "-/i.php/a/b/x.css",
    "+/i.php/a/x.css",
  );
  check("allow all path *.css | default deny", "-/CGI-BIN/t/x.css");
  check("deny all not path *.css", "-/a.php/x.css", "+/x.css");
  check("allow all path /a.php/*.css | default deny", "+/a.php/x.css", "-/a.php/b.php/x.css");
  check("allow 10.0.0.1 path /a.php/* | allow all path *.css | default deny", "-/a.php/x.css");
});

Deno.test("a rule that names a path below a script keeps its meaning", () => {
  const paths = ["+/i.php/blog/a.css", "-/i.php", "-/i.php/admin", "-/i.php/blog/../admin"];
  for (
    const rules of [
      "allow all path /i.php/blog/* | default deny",
      "allow all path /i.php/blog/* | deny all",
      "allow all path /i.php/blog/* | deny all path *.php",
      "allow all path *.css | allow all path /x /i.php/blog/* | default deny",
      "allow all path *.php/blog/* | default deny",
      "option ignore-path-case | option ignore-final-slash | allow all path /I.PHP/blog/* | default deny",
      'allow all path-regex "^/i\\.php/blog/" | default deny',
      "deny all not path /i.php/blog/*",
      'deny all not path-regex "^/i\\.php/blog/"',
    ]
  ) check(rules, ...paths);
  check("deny all path /i.php/admin/*", "+/i.php/blog", "-/i.php/admin");
  check("deny 192.0.2.1 path *.php | allow all path /i.php/blog/*", "-/i.php/blog/a");
});

Deno.test("a final slash does not hide a file, nor close a folder with a dot", () => {
  check(
    "deny all path *.env /report.csv",
    "-/.env/",
    "-/.env%2F",
    "-/.env//",
    "-/report.csv/",
    "+/.env/x",
  );
  check("deny all path /admin /v1.2", "+/admin/", "+/v1.2/");
  check("allow all path /u/*/ /example.com/ | default deny", "+/u/j.doe/", "+/example.com/");
  check("deny all not path /example.com/", "+/example.com/");
});

Deno.test("logs, limits and bans on a script count the paths below it, unless a rule exempts them", () => {
  const counting =
    "log all path /a.php | limit all rate 1/1m path /a.php | ban all path /a.php after 9/1m for 1h";
  const counts = (rules) => {
    const { logged, limits, bans = [] } = decide(rules, "/a.php/feed");
    return [logged.length, limits.length, bans.length];
  };
  assert.deepEqual(counts(counting), [1, 1, 1]);
  assert.deepEqual(counts(`${counting} | allow all path /a.php/feed`), [1, 1, 1]);
  assert.deepEqual(counts(`allow all path /a.php/feed | ${counting}`), [0, 0, 0]);
  assert.deepEqual(counts("limit all rate 1/1m not path /a.php/feed"), [0, 0, 0]);
  assert.deepEqual(counts("allow all path /a.php/feed | ban all after 9/1m path *.php for 1d"), [
    0,
    0,
    0,
  ]);
  assert.deepEqual(counts("ban all after 9/1m not path /a.php/feed for 1d"), [0, 0, 0]);
  assert.deepEqual(
    counts("allow all path */feed | deny all path /a.php/f* | log all path /a.php"),
    [1, 0, 0],
  );
  assert.deepEqual(counts("ban all path *.php for 1d"), [0, 0, 1]);
  assert.deepEqual(counts("allow all path /a.php/feed | ban all path *.php for 1d"), [0, 0, 0]);
});

Deno.test("a guard judges the cuts too, and refuses a path with too many", async () => {
  const policy = parsePolicy("allow all path /i.php/blog/*\ndeny all path *.php");
  await using server = serve(guardFetch(policy, hello));
  const statuses = [];
  for (const path of ["/i.php/x", "/i.php/blog/x", "/a.pl".repeat(100), "/a.pl".repeat(300)]) {
    statuses.push(await rawStatus(server.port, path));
  }
  assert.deepEqual(statuses, [403, 200, 200, 400]);
});
