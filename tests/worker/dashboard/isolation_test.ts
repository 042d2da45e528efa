// The dashboard shares its origin with the protected site, and shows text that strangers choose.
import assert from "node:assert/strict";
import { ADMIN_TOKEN, serve, until } from "../harness.ts";
import { browserTests, Dashboard, VIEWS } from "./browser.ts";

const MARKUP = `"'><img src=x id=injected onerror=alert(1)>`;

const SERVICE_WORKER = `
  const seen = [];
  onfetch = ({ request }) => seen.push(request.headers.get("authorization"));
  onmessage = ({ data, source }) => data === "claim" ? clients.claim() : source.postMessage(seen);
`;

/** Puts a site behind the Worker, whose page has the given headers. */
async function protectSite(worker, headers = {}) {
  const site = serve((request) =>
    request.url.endsWith(".js")
      ? new Response(SERVICE_WORKER, { headers: { "content-type": "text/javascript" } })
      : new Response("<p>The site", { headers: { "content-type": "text/html", ...headers } })
  );
  await worker.restart({ vars: { ORIGIN: site.url } });
  return site;
}

async function visitSite({ page, worker }) {
  const sitePage = await page.context().newPage();
  await sitePage.goto(worker.url);
  return sitePage;
}

/** A site that opens the dashboard, for the operator to sign in there, gets no hold on it. */
function openedBySite(headers) {
  return async (ui) => {
    await using _site = await protectSite(ui.worker, headers);
    const sitePage = await visitSite(ui);
    const opening = sitePage.context().waitForEvent("page");
    await sitePage.evaluate(() => void (globalThis.popup = open("/_ipgate/", "dashboard")));
    const opened = new Dashboard(ui.worker, await opening);
    await opened.signIn();
    await opened.sees("What the gateway allowed");
    await until(() => sitePage.evaluate(() => popup.closed));
    const reach = () =>
      [popup, open("", "dashboard")].some((window) => {
        try {
          return window.document.title.includes("ipgate");
        } catch {
          return false;
        }
      });
    assert.equal(await sitePage.evaluate(reach), false);
  };
}

browserTests("the dashboard's isolation", {
  async "paths, notes, rules and feed text stay text"(ui) {
    const { page, worker } = ui;
    let feedText = "ip,note\n198.51.100.1,a";
    await using feed = serve(() => new Response(feedText));
    const rule = `deny all path ${JSON.stringify(`/${MARKUP}`)}`;
    const body = `list bad from ${feed.url}/<b> column ip keep-reserved\n${rule}\n# ${MARKUP}`;
    const note = encodeURIComponent(MARKUP);
    await (await worker.admin(`/policy?note=${note}`, { method: "PUT", body })).text();
    await (await worker.admin(`/bans?ip=192.0.2.1&note=${note}`, { method: "POST" })).text();
    assert.equal(await worker.status(`/${MARKUP}`), 403);
    feedText = "address,<img src=x id=injected>\n198.51.100.1,a";

    await ui.open();
    await ui.sees("%3Cimg%20src=x", ui.region("Recent refusals"));
    await ui.sees("<img src=x", ui.region("Hits by rule"));
    await ui.click("Test 203.0.113.1", ui.region("Recent refusals"));
    await ui.sees("<img src=x", ui.region("Result"));
    await ui.go("Unblock");
    await ui.search("Address or reference", "203.0.113.1");
    await ui.sees("<img src=x");
    await ui.go("Rules");
    await ui.type("<img/id=injected>");
    await ui.click("Preview changes");
    await ui.sees("<img/id=injected>", page.locator(".editor .mark"));
    await ui.go("Lists");
    await ui.click("Refresh bad");
    await ui.sees("<img src=x", ui.region("Lists and feeds").getByRole("table"));
    for (const view of ["Bans", "History"]) {
      await ui.go(view);
      await ui.sees(MARKUP);
    }
    assert.equal(await page.locator("#injected, b").count(), 0);
  },

  async "the page takes no markup, and runs no script of the site"(ui) {
    await using _site = await protectSite(ui.worker);
    await ui.open();
    await assert.rejects(ui.page.evaluate(() => document.body.innerHTML = "<p>"), /TrustedHTML/);
    await assert.rejects(ui.page.evaluate(() => import("/site.js")), /Failed to fetch/);
    await until(() => ui.faults.length >= 2);
    ui.faults = [];
  },

  async "the token is in no store, URL, field or global, and goes only to the API"(ui) {
    const { page, worker } = ui;
    const requests = [];
    page.on("request", (request) => requests.push(request.url()));
    await ui.open();
    for (const view of VIEWS) await ui.go(view);
    const readable = await page.evaluate(async () => ({
      stored: [
        localStorage.length,
        sessionStorage.length,
        ...await indexedDB.databases(),
        ...await caches.keys(),
      ],
      text: [
        location.href,
        JSON.stringify(history.state),
        document.documentElement.outerHTML,
        ...Array.from(document.querySelectorAll("input, textarea"), ({ value }) => value),
        ...Object.values(globalThis).filter((value) => typeof value === "string"),
      ],
    }));
    assert.deepEqual([readable.stored, await page.context().cookies()], [[0, 0], []]);
    assert.ok(![...readable.text, ...requests].join().includes(ADMIN_TOKEN));
    assert.deepEqual(requests.filter((url) => !url.startsWith(`${worker.url}/_ipgate/`)), []);
    await page.reload();
    assert.equal(await ui.field("Admin token").getAttribute("type"), null);
  },

  async "a page of the site cannot frame it or borrow its sign-in"(ui) {
    await using _site = await protectSite(ui.worker);
    await ui.open();
    const sitePage = await visitSite(ui);
    const gained = await sitePage.evaluate(async () => {
      const frame = Object.assign(document.createElement("iframe"), { src: "/_ipgate/" });
      await new Promise((resolve) => document.body.appendChild(frame).onload = resolve);
      return [frame.contentDocument, (await fetch("/_ipgate/policy")).status];
    });
    assert.deepEqual(gained, [null, 401]);
  },

  "a page of the site cannot reach a window that it opens": openedBySite({}),

  "nor can one that copies the dashboard's headers": openedBySite({
    "cross-origin-opener-policy": "noopener-allow-popups",
    "cross-origin-embedder-policy": "require-corp",
  }),

  "nor can one that is cross-origin isolated": openedBySite({
    "cross-origin-opener-policy": "same-origin",
    "cross-origin-embedder-policy": "require-corp",
  }),

  async "a service worker of the site is never sent the token"(ui) {
    const { page } = ui;
    await using _site = await protectSite(ui.worker);
    // A service worker's requests lack the address header, which Miniflare's front door fills in.
    ui.worker.urls[0] = (await ui.worker.miniflare.ready).origin;
    await ui.open();
    const sitePage = await visitSite(ui);
    await sitePage.evaluate(async () => {
      await navigator.serviceWorker.register("/service_worker.js");
      (await navigator.serviceWorker.ready).active.postMessage("claim");
    });
    await until(() => page.evaluate(() => navigator.serviceWorker.controller !== null));
    await ui.click("Refresh");
    await ui.sees("service worker controls the page");
    await page.reload();
    await ui.sees("service worker controls the page");
    assert.equal(await ui.field("Admin token").count(), 0);

    // What Shift does to a reload.
    await (await page.context().newCDPSession(page)).send("Page.reload", { ignoreCache: true });
    await ui.signIn();
    await ui.sees("Hits by rule");
    const seen = await sitePage.evaluate(() =>
      new Promise((resolve) => {
        navigator.serviceWorker.onmessage = ({ data }) => resolve(data);
        navigator.serviceWorker.controller.postMessage("report");
      })
    );
    assert.deepEqual([...new Set(seen)], [null]);
  },
});
