// "I am blocked."
import assert from "node:assert/strict";
import { until } from "../harness.ts";
import { browserTests } from "./browser.ts";

const VISITOR = "198.51.100.9";
const NEIGHBOUR = "198.51.100.10";

/** The reference on the page that a refused browser gets. */
async function referenceFor(worker, path, init) {
  const page = await (await worker.fetch(path, { headers: { accept: "text/html" }, ...init }))
    .text();
  return /\b[\dA-Z]{5}(-[\dA-Z]{2,6}){3,}/.exec(page.replaceAll("<wbr>", ""))[0];
}

async function lookUp(ui, text) {
  await ui.open("Unblock");
  await ui.search("Address or reference", text);
}

const statuses = (worker, ...requests) =>
  Promise.all(requests.map(([ip, path = "/", cf]) => worker.status(path, { ip, cf })));

browserTests("the Unblock view", {
  async "frees one address from a banned block"(ui) {
    await (await ui.worker.admin("/bans?ip=198.51.100.0/24&note=Scraper", { method: "POST" }))
      .text();
    await lookUp(ui, VISITOR);
    await ui.sees("Scraper");
    await ui.click(`Free only ${VISITOR}`);
    await ui.sees("The rest of 198.51.100.0/24 stays banned");
    await ui.answer("Free");
    await ui.sees(`Freed ${VISITOR}.`);
    assert.deepEqual(await statuses(ui.worker, [VISITOR], [NEIGHBOUR]), [200, 403]);
  },

  async "frees an address from a list, and opens nothing else to it"(ui) {
    const { worker } = ui;
    await worker.upload("bad", "198.51.100.0/24");
    await worker.publish("deny list bad\ndeny all path /admin/*");
    await lookUp(ui, await referenceFor(worker, "/basket", { ip: VISITOR }));
    await ui.sees("198.51.100.0/24 in the list bad", ui.region("Refused on /basket"));
    await ui.click(`Exempt ${VISITOR} from this rule`);
    await ui.page.getByRole("dialog").waitFor();
    await worker.upload("bad", "198.51.100.0/25");
    await ui.answer("Publish");
    await ui.sees("Someone else changed this");

    await ui.click(`Exempt ${VISITOR} from this rule`);
    await ui.answer("Publish");
    await ui.sees(`Exempted ${VISITOR}`);
    assert.deepEqual(await statuses(worker, [VISITOR], [NEIGHBOUR], [VISITOR, "/admin/"]), [
      200,
      403,
      403,
    ]);
  },

  async "traces a reference when nothing was kept"(ui) {
    const { worker } = ui;
    const cf = { country: "NL" };
    await worker.restart({ vars: { STATS_ENABLED: false } });
    await worker.publish("deny country NL\ndeny all path /shop/* # closed");
    const byCountry = await referenceFor(worker, "/", { ip: VISITOR, cf });
    const byPath = await referenceFor(worker, "/shop/1", { ip: NEIGHBOUR });
    await lookUp(ui, byCountry.toLowerCase());
    await ui.sees("deny country NL");
    await ui.search("Address or reference", byPath.slice(1));
    await ui.sees("has a wrong or missing character");
    await ui.search("Address or reference", byPath);
    await ui.sees("deny all path /shop/*", ui.region("The reference"));
    await ui.click(`Exempt ${NEIGHBOUR} from this rule`);
    await ui.answer("Publish");
    await ui.sees(`Exempted ${NEIGHBOUR}`);
    assert.deepEqual(await statuses(worker, [NEIGHBOUR, "/shop/1"], [VISITOR, "/shop/1"]), [
      200,
      403,
    ]);
  },

  async "lets in a visitor whom the default refuses, and no further"(ui) {
    await ui.worker.publish("allow 203.0.113.0/24\ndeny all path /admin/*\ndefault deny");
    await lookUp(ui, VISITOR);
    await ui.click(`Allow ${VISITOR} in place of the default`);
    await ui.click("Publish");
    await ui.sees("Published as version 2.");
    assert.deepEqual(await statuses(ui.worker, [VISITOR], [VISITOR, "/admin/"]), [200, 403]);
  },

  async "explains a refusal over a rate"(ui) {
    await ui.worker.publish("limit all rate 1/1h path /login");
    for (const status of [200, 429]) {
      assert.equal(await ui.worker.status("/login", { ip: VISITOR }), status);
    }
    await ui.open();
    await ui.sees("Over the limit");
    await ui.click(`Unblock ${VISITOR}`);
    await ui.sees("It went over a limit", ui.region("Refused on /login"));
    await ui.click(`Exempt ${VISITOR} from this rule`);
    await ui.answer("Publish");
    await ui.sees(`Exempted ${VISITOR}`);
    assert.equal(await ui.worker.status("/login", { ip: VISITOR }), 200);
  },

  async "shows an automatic ban with its rule and evidence, and lifts it"(ui) {
    const { worker } = ui;
    const ip = "2001:db8::9";
    await worker.publish("ban all path *.env for 1d");
    await worker.status("/.env", { ip });
    await until(async () => (await (await worker.admin("/bans")).json()).total === 1);
    await ui.open("Bans");
    await ui.field("Made by").selectOption("automatic");
    for (const text of [/^Automatic$/, "ban all path *.env for 1d", "/.env"]) {
      await ui.sees(text, ui.page.getByRole("table"));
    }
    await ui.go("Unblock");
    await ui.search("Address or reference", ip);
    await ui.click("Lift 2001:db8::/64");
    await ui.answer("Lift");
    await ui.sees("Lifted the ban on 2001:db8::/64.");
    await until(async () => await worker.status("/", { ip }) === 200);
  },
});
