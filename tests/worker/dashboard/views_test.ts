import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { ADMIN_TOKEN, serve } from "../harness.ts";
import { browserTests, VIEWS } from "./browser.ts";
import { fillWithSample } from "./sample_site.ts";

const listText = async (worker, name) => await (await worker.admin(`/lists/${name}`)).text();

browserTests("the dashboard", {
  async "refuses a wrong token, explains empty views, and signs out"(ui) {
    await ui.page.goto(`${ui.worker.url}/_ipgate`);
    await ui.signIn("wrong");
    await ui.sees("The token was refused.");
    await ui.signIn(` ${ADMIN_TOKEN} `);
    await ui.sees("No requests in this period");
    for (
      const [view, text] of [["Lists", "No lists"], ["Bans", "Nobody"], ["History", "No changes"]]
    ) {
      await ui.go(view);
      await ui.sees(text);
    }
    await ui.click("Sign out");
    await ui.field("Admin token").waitFor();

    await ui.worker.restart({ vars: { STATS_ENABLED: false } });
    await ui.open();
    await ui.sees("Traffic counters are off");
  },

  async "says so when part of it fails to load"(ui) {
    await ui.page.route("**/shell-*.js", (route) => route.abort());
    await ui.page.goto(`${ui.worker.url}/_ipgate/`);
    await ui.signIn(ADMIN_TOKEN);
    await ui.sees("Reload the page.");
  },

  async "previews, uploads, replaces and deletes a list"(ui) {
    const { worker } = ui;
    await ui.open("Lists");
    await ui.fill("Name", "cloud");
    const buffer = Buffer.from(gzipSync("ip,service\n192.0.2.1,web\n192.0.2.9,mail\n"));
    await ui.field("File").setInputFiles({
      name: "a.csv.gz",
      mimeType: "application/gzip",
      buffer,
    });
    await ui.page.getByText("Reading options").click();
    await ui.fill("Filters", "service=web");
    await ui.click("Preview");
    await ui.sees("Not saved yet: cloud with 1 entry");
    await ui.click("Upload");
    await ui.sees("Uploaded cloud with 1 entry");
    assert.equal(await listText(worker, "cloud"), "192.0.2.1/32\n");

    await ui.fill("Name", "cloud");
    await ui.fill("Or paste addresses", "192.0.2.2\n192.0.2.300\n192.0.2.3");
    await ui.click("Upload");
    await ui.sees("Line 2:", ui.region("Upload a list").getByRole("alert"));
    await ui.field("Skip unreadable lines").check();
    await ui.click("Upload");
    await ui.answer("Replace");
    await ui.sees("1 unreadable line skipped");

    await ui.click("Delete cloud");
    await ui.sees("Delete the list cloud?");
    await worker.upload("cloud", "192.0.2.4");
    await ui.answer("Delete");
    await ui.sees("Someone else changed this");
    await ui.click("Delete cloud");
    await ui.answer("Delete");
    await ui.sees("No lists yet");
  },

  async "shows merged groups before an upload is saved, then pages and searches the list"(ui) {
    const rows = Array.from(
      { length: 60 },
      (_, at) => ({ ip_prefix: `192.0.2.${2 * at}/32`, service: at % 2 ? "S3" : "EC2" }),
    );
    await ui.open("Lists");
    await ui.fill("Name", "cloud");
    await ui.fill("Or paste addresses", JSON.stringify({ prefixes: rows }));
    await ui.click("Upload");
    await ui.sees("EC2", ui.page.getByRole("dialog"));
    await ui.answer("Upload");
    await ui.click("View cloud");
    await ui.click("Next");
    await ui.sees("51 to 60 of 60");
    await ui.search("Search cloud", "192.0.2.4/30");
    await ui.sees("1 to 2 of 2");
  },

  async "adds a feed by form, and shows a well-known one's terms and lines"(ui) {
    await using feed = serve(() => new Response("198.51.100.0/24\n11.0.0.0/24"));
    await ui.open("Lists");
    await ui.field("Feed").selectOption("DShield");
    await ui.sees("not for commercial use");
    await ui.sees(/list dshield from https:.*deny list dshield/s);
    await ui.field("Feed").selectOption("");
    await ui.fill("List name", "bad");
    await ui.fill("URL", `${feed.url}/bad.txt`);
    await ui.click("Add to the rules");
    await ui.click("Publish");
    await ui.sees("Published as version 1.");
    assert.equal(await ui.worker.status("/", { ip: "11.0.0.1" }), 403);
  },

  async "lets a dynamic DNS name in"(ui) {
    await using dns = serve((request) => {
      const isA = /^(A|1)$/.test(new URL(request.url).searchParams.get("type"));
      return Response.json({
        Status: 0,
        Answer: isA ? [{ name: "home.example.com", type: 1, TTL: 60, data: "11.0.0.1" }] : [],
      });
    });
    await ui.worker.restart({ vars: { DNS_ENDPOINT: dns.url } });
    await ui.worker.publish("deny all path /admin/*");
    await ui.open("Lists");
    await ui.fill("List name", "home");
    await ui.fill("URL", "dns:home.example.com");
    await ui.field("Its addresses").selectOption("allow");
    await ui.click("Add to the rules");
    await ui.click("Publish");
    await ui.sees("Published as version 2.");
    assert.equal(await ui.worker.status("/admin/", { ip: "11.0.0.1" }), 200);
    assert.equal(await ui.worker.status("/admin/"), 403);
  },

  async "shows a feed's health, refreshes it and accepts a held download"(ui) {
    let text = "198.51.100.0/24";
    await using feed = serve(() => new Response(text));
    await ui.worker.publish(`list bad from ${feed.url} keep-reserved\ndeny list bad`);
    await ui.open("Lists");
    await ui.sees("Healthy");
    text = "";
    await ui.click("Refresh bad");
    await ui.sees("keeps its last good data");
    await ui.sees(/^Held$/);
    await ui.click("Accept bad");
    await ui.sees("It has no addresses");
    text = "0.0.0.0/0";
    await (await ui.worker.admin("/lists/bad/refresh", { method: "POST" })).text();
    await ui.answer("Accept");
    await ui.sees("Someone else changed this");
    text = "";
    await ui.click("Refresh bad");
    await ui.sees("keeps its last good data", ui.page.getByRole("alert"));
    await ui.click("Accept bad");
    await ui.answer("Accept");
    await ui.sees("bad now has 0 entries.");
    assert.equal(await ui.worker.status("/", { ip: "198.51.100.1" }), 200);
  },

  async "adds, pages, finds and lifts bans"(ui) {
    await ui.open("Bans");
    await ui.fill("Addresses", "192.0.2.1\nnonsense");
    await ui.click("Ban");
    await ui.sees("Line 2:", ui.region("Add bans"));
    await ui.fill("Addresses", Array.from({ length: 60 }, (_, at) => `192.0.2.${at}`).join("\n"));
    await ui.click("Ban");
    await ui.sees("1 to 50 of 60");
    assert.equal(await ui.worker.status("/", { ip: "192.0.2.59" }), 403);
    await ui.click("Older");
    await ui.sees("51 to 60 of 60");
    await ui.fill("Search bans", "2.59");
    await ui.click("Search");
    await ui.sees("1 to 1 of 1");
    await ui.click("Lift 192.0.2.59");
    await ui.answer("Lift");
    await ui.sees("Lifted the ban");
    assert.equal(await ui.worker.status("/", { ip: "192.0.2.59" }), 200);
  },

  async "never shortens a ban unless told to, warns, and finds the block around an address"(ui) {
    const ban = async (entry, expires) => {
      await ui.fill("Addresses", entry);
      await ui.fill("Expires", expires);
      await ui.click("Ban");
    };
    await ui.open("Bans");
    await ban("192.0.2.0/24", "never");
    await ui.sees("Added 1 ban.");
    await ban("192.0.2.0/24", "1h");
    await ui.sees("Kept 1 longer ban unchanged.");
    await ui.field("Never shorten an existing ban").uncheck();
    await ban("192.0.2.0/24", "1h");
    await ui.sees("and updated 1");
    assert.equal(await ui.region("Add bans").locator(".notice.warning").count(), 1);

    await ui.search("Search bans", "192.0.2.9");
    await ui.click("Free only 192.0.2.9");
    await ui.answer("Free");
    await ui.sees("Freed 192.0.2.9.");
    const statuses = ["192.0.2.9", "192.0.2.8"].map((ip) => ui.worker.status("/", { ip }));
    assert.deepEqual(await Promise.all(statuses), [200, 403]);
  },

  async "compares versions, and restores one unless the rules changed meanwhile"(ui) {
    await ui.worker.publish("deny 192.0.2.0/24");
    await ui.worker.publish("deny 192.0.2.0/25");
    await ui.open("History");
    await ui.click("Compare version 1");
    await ui.sees(/^Newly allowed: 192.0.2.128\/25/);
    await ui.page.getByText("Exact breakdown").click();
    await ui.sees("Newly allowed 128 IPv4 addresses");
    await ui.click("Restore version 1");
    await ui.sees(/^Newly denied: 192.0.2.128\/25/, ui.page.getByRole("dialog"));
    await ui.worker.publish("deny 192.0.2.0/26");
    await ui.answer("Restore");
    await ui.sees("Someone else changed this");
    await ui.click("Restore version 1");
    await ui.answer("Restore");
    await ui.sees("Restored version 1 as version 4.");
    assert.equal(await ui.worker.status("/", { ip: "192.0.2.200" }), 403);
  },

  async "does not undo a list that was uploaded after a restore's preview"(ui) {
    await ui.worker.upload("bad", "192.0.2.1");
    await ui.worker.publish("deny list bad");
    await ui.open("History");
    await ui.click("Restore version 1");
    await ui.page.getByRole("dialog").waitFor();
    await ui.worker.upload("bad", "192.0.2.2");
    await ui.answer("Restore");
    await ui.sees("Someone else changed this");
    assert.equal(await listText(ui.worker, "bad"), "192.0.2.2/32\n");
  },

  async "signs in and publishes by keyboard alone"(ui) {
    const { keyboard } = ui.page;
    const press = async (...keys) => {
      for (const key of keys) await keyboard.press(key);
    };
    await ui.page.goto(`${ui.worker.url}/_ipgate/`);
    await ui.field("Admin token").waitFor();
    await keyboard.type(`${ADMIN_TOKEN}\n`);
    await ui.sees("No requests in this period");
    // Back from the heading, past "Sign out" and five sections.
    await press(...Array(7).fill("Shift+Tab"), "Enter");
    await ui.sees("In force");
    await press("Tab", "ControlOrMeta+a");
    await keyboard.type("deny 192.0.2.1");
    await press("Control+Enter");
    await ui.region("Preview").waitFor();
    // Past the two folds.
    await press("Tab", "Tab", "Tab", "Enter");
    await ui.sees("Published as version 1.");
  },

  async "fits a small phone, names every control, and follows the colour scheme"(ui) {
    const { page } = ui;
    await fillWithSample(ui.worker);
    await ui.worker.status(`/admin/${"long".repeat(100)}`);
    await page.setViewportSize({ width: 320, height: 640 });
    await ui.open();
    for (const view of VIEWS) {
      await ui.go(view);
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 320, view);
      const tree = await page.locator("body").ariaSnapshot();
      assert.doesNotMatch(tree, /- (textbox|searchbox|combobox|checkbox|button|link)(?! ")/, view);
    }
    const red = () =>
      page.evaluate(() => parseInt(getComputedStyle(document.body).backgroundColor.slice(4)));
    assert.ok(await red() > 200);
    await page.emulateMedia({ colorScheme: "dark" });
    assert.ok(await red() < 50);
  },
});
