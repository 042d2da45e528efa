// "Who is hammering us?"
import assert from "node:assert/strict";
import { browserTests } from "./browser.ts";
import { fillWithSample } from "./sample_site.ts";

const NL = { country: "NL", asn: 64496 };

browserTests("the Traffic view", {
  async "charts traffic with its figures as text"(ui) {
    await fillWithSample(ui.worker);
    await ui.open();
    await ui.page.getByRole("img", { name: /The busiest is .* (allowed|refused)/ }).waitFor();
    assert.deepEqual(await ui.page.locator(".totals dd").allTextContents(), ["2", "3", "60%"]);
    await ui.field("Time range").selectOption("1h");
    await ui.page.getByRole("img", { name: /steps of 5 minutes/ }).waitFor();
    await ui.page.getByText("Show as a table").click();
    assert.equal(await ui.region("Requests").getByRole("row").count(), 1 + 12);
    await ui.sees("log all path /login", ui.region("Hits by rule"));
    await ui.sees("2001:db8:1::/64", ui.region("Who matched log and ban rules"));
    await ui.click("Test 198.51.100.14", ui.region("Recent refusals"));
    await ui.sees("198.51.100.14/32 in the list scanners", ui.region("Result"));
  },

  async "names the busiest client though it was allowed, and bans its whole /64"(ui) {
    const { worker } = ui;
    for (let at = 1; at <= 30; at++) {
      await worker.status("/search", { ip: `2001:db8::${at}`, cf: NL });
    }
    await worker.status("/");
    await ui.open();
    const first = ui.region("Busiest clients").getByRole("listitem").first();
    assert.match(await first.innerText(), /2001:db8::\/64 Netherlands, AS64496\s+30 allowed/);
    await ui.click("Ban 2001:db8::/64");
    await ui.click("Ban");
    await ui.sees("Added 1 ban.");
    assert.equal(await worker.status("/", { ip: "2001:db8::ffff" }), 403);
  },

  async "bans a network, and a path that a visitor chose, by way of a preview"(ui) {
    const { worker } = ui;
    const hostile = "/a,b;*%20default%20deny";
    await worker.status(hostile, { ip: "192.0.2.1", cf: NL });
    await ui.open();
    for (const [version, name] of ["AS64496", hostile].entries()) {
      await ui.go("Traffic");
      await ui.click(`Ban ${name}`);
      await ui.click("Publish");
      await ui.sees(`Published as version ${version + 1}.`);
    }
    const statuses = [["/", { cf: NL }], [hostile], ["/a"], ["/a,b;x%20default%20deny"]]
      .map((request) => worker.status(...request));
    assert.deepEqual(await Promise.all(statuses), [403, 403, 200, 200]);
  },

  async "groups a scanner's refusals, searches them, and tests one with its ASN"(ui) {
    const { worker } = ui;
    await worker.publish("deny asn 64496\ndeny 198.51.100.0/24");
    await worker.status("/basket", { ip: "192.0.2.7", cf: NL });
    for (let at = 0; at < 120; at++) await worker.status(`/${at}`, { ip: "198.51.100.9" });
    await ui.open();
    const refusals = ui.region("Recent refusals");
    await ui.sees(/^120/, refusals);
    assert.equal(await refusals.getByRole("row").count(), 1 + 2);
    await ui.search("Search refusals", "basket");
    await refusals.getByText("198.51.100.9").waitFor({ state: "detached" });
    await ui.click("Test 192.0.2.7", refusals);
    await ui.sees("deny asn 64496", ui.region("Result"));

    await ui.fill("ASN", "");
    await ui.click("Test");
    await ui.sees("could change this verdict: the ASN.");
  },

  async "says when figures are estimates, and when addresses are not kept"(ui) {
    const { worker } = ui;
    await worker.restart({ vars: { STATS_KEEP_ADDRESSES: false } });
    await worker.status("/");
    await (await worker.admin("/stats")).text();
    await worker.sql(
      "TrafficStats",
      "traffic",
      "UPDATE arrivals_v1 SET json = json_set(json, '$.estimated', json('true'))",
    );
    await worker.evict("TrafficStats", "traffic");
    await ui.open();
    for (const text of ["≈1", "are estimates", "Addresses are not kept"]) await ui.sees(text);
  },
});
