import assert from "node:assert/strict";
import { decideRequest, parsePolicy } from "../../../mod.ts";
import { send } from "../support.ts";
import { ORIGINS } from "./origins.ts";

const TARGETS = [
  "/wp-login.php",
  "/admin/tool.php",
  "/.env",
  "/cgi-bin/status",
  "/form.cgi",
  "/report.csv",
  "/private",
];
const STARTS = ["", "/", "/x/..", "/x/%2e%2e"];
const ENDS = [
  "",
  "/",
  "//",
  "/x",
  "/x.css",
  "/x/y.php",
  "%2F",
  "%2Fx.css",
  "/.",
  "/x/..",
  ";x",
  ";/x.css",
  ".",
  "%20",
  "%00.css",
  "%3F.css",
  "?.css",
  ".css",
  "\\x.css",
  "/%2e%2e/a.css",
];

/** What each server is known to serve for more than its own path. */
const DETOURS = {
  "nginx with PHP": ["/wp-login.php/x", "/wp-login.php%2Fx.css"],
  "Apache with PHP and CGI": ["/wp-login.php/x.css", "/cgi-bin/status/x.css", "/form.cgi/x"],
  "Express": ["/report.csv/", "/private/"],
};

async function servedFor(port, path) {
  const reply = await new Response((await send(port, path)).readable).text();
  return /served (\/\S+) /.exec(reply)?.[1];
}

const allows = (rules, path) =>
  decideRequest(parsePolicy(rules), { ip: "192.0.2.1", path }).allowed;

for (const [name, start] of ORIGINS) {
  Deno.test(
    `no path for which ${name} serves a protected target is allowed`,
    { ignore: !start },
    async () => {
      await using origin = await start();
      const reached = [];
      for (
        const path of TARGETS.flatMap((target) =>
          STARTS.flatMap((start) => ENDS.map((end) => start + target + end))
        )
      ) {
        const served = await servedFor(origin.port, path);
        if (!TARGETS.includes(served)) continue;
        reached.push(path);
        // Only a name without an extension needs the option.
        const option = served === "/private" ? "option ignore-final-slash\n" : "";
        assert.equal(allows(`${option}deny all path ${served}`, path), false, path);
        assert.equal(allows("allow all path *.css\ndefault deny", path), false, path);
      }
      for (const path of DETOURS[name]) assert.ok(reached.includes(path), path);

      if (name === "Express") return;
      assert.equal(await servedFor(origin.port, "/index.php/blog/a"), "/index.php");
      assert.ok(allows("allow all path /index.php/blog/*\ndefault deny", "/index.php/blog/a"));
    },
  );
}
