// Browsers trust loopback and HTTPS alone with Sec-Fetch headers. So the two sites here have names,
// and the loopback server that is both is Chromium's proxy.
import assert from "node:assert/strict";
import { guardFetch, parsePolicy } from "../../../mod.ts";
import { browserTests } from "../../worker/dashboard/browser.ts";
import { serve, until } from "../../worker/harness.ts";

const TRAP = "http://site.test/trap";
const IP = "192.0.2.1";
const form = (target) =>
  `<form method=post action=${target}></form><script>document.forms[0].submit()</script>`;
const PAGES = [
  `<img src=${TRAP}>`,
  `<img src=${TRAP} referrerpolicy=no-referrer>`,
  `<script src=${TRAP}></script>`,
  `<script type=module src=${TRAP} referrerpolicy=no-referrer></script>`,
  `<link rel=stylesheet href=${TRAP}>`,
  `<link rel=stylesheet href=${TRAP} referrerpolicy=no-referrer>`,
  `<iframe src=${TRAP}></iframe>`,
  `<iframe sandbox src=${TRAP}></iframe>`,
  `<object data=${TRAP}></object>`,
  `<video src=${TRAP} preload=auto></video>`,
  `<style>@font-face { font-family: a; src: url(${TRAP}) }</style><p style="font-family: a">a`,
  `<script>fetch("${TRAP}", { mode: "no-cors" })</script>`,
  `<script>fetch("${TRAP}", { method: "PUT" }).catch(() => {})</script>`,
  `<meta http-equiv=refresh content="0;url=${TRAP}">`,
  form(TRAP),
  `<meta name=referrer content=no-referrer>${form(TRAP)}`,
];

browserTests("a trap over plain HTTP, in Chromium", {
  async "bans whoever opens it, and no visitor of a page that embeds it"(dashboard) {
    const trapped = [];
    const bans = [];
    const site = guardFetch(parsePolicy("ban all path /trap for 1h"), () => new Response("Hello"), {
      clientAddress: () => IP,
      onRefused: (_, { url, headers }) => void (url === TRAP && trapped.push(headers)),
      onBan: (ban) => bans.push(ban),
    });
    await using server = serve((request) => {
      const url = URL.parse(request.url);
      if (url?.hostname === "site.test") return site(request);
      const html = PAGES[url?.pathname.slice(1)] ?? "";
      return new Response(html, { headers: { "content-type": "text/html" } });
    });
    const browser = dashboard.page.context().browser();
    await using context = await browser.newContext({ proxy: { server: server.url } });

    for (const [at, html] of PAGES.entries()) {
      await using page = await context.newPage();
      trapped.length = 0;
      // Some of the pages leave at once, which can cut this short.
      await page.goto(`http://other.test/${at}`).catch(() => {});
      await until(() => trapped.length > 0);
      assert.equal(trapped[0].get("sec-fetch-dest"), null);
      assert.deepEqual(bans, [], `${html}: ${[...trapped[0]]}`);
    }
    await (await context.newPage()).goto(TRAP);
    assert.equal(bans.length, 1);
  },
});
