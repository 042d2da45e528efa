import assert from "node:assert/strict";
import { IPSet, parsePolicy } from "../../../mod.ts";
import { until } from "../harness.ts";
import { browserTests } from "./browser.ts";

const published = async (worker) => await (await worker.admin("/policy")).text();
const markedLines = (page, tone) => page.locator(`.backdrop .${tone} .number`).allTextContents();

async function preview(ui, rules) {
  await ui.fill("Rules", rules);
  await ui.click("Preview changes");
}

browserTests("the rule editor", {
  async "shows errors and warnings at their lines, previews, and publishes"(ui) {
    const { page, worker } = ui;
    await ui.open("Rules");
    await preview(ui, "# a\ndney 192.0.2.0/24\ndeny 192.0.2.300");
    await ui.sees("Fix 2 errors");
    assert.deepEqual(await markedLines(page, "bad"), ["2", "3"]);
    // The caret is at the first error. Editing that line clears it and moves the other.
    await page.keyboard.insertText("\n#");
    assert.deepEqual(await markedLines(page, "bad"), ["4"]);

    await preview(ui, "deny 192.0.2.0/24\ndeny 192.0.2.7");
    await ui.sees("256 IPv4 addresses", ui.region("Preview"));
    await ui.sees("+ deny 192.0.2.7");
    assert.deepEqual(await markedLines(page, "warning"), ["2"]);
    assert.equal(await worker.status("/", { ip: "192.0.2.1" }), 200);

    await ui.fill("Note for the history (optional)", "First & only");
    await ui.click("Publish");
    await ui.sees("Published as version 1.");
    assert.equal(await worker.status("/", { ip: "192.0.2.1" }), 403);
    await ui.go("History");
    await ui.sees("First & only");
  },

  async "withdraws a preview when the text changes, and asks before a lockout"(ui) {
    await ui.open("Rules");
    await preview(ui, "deny 192.0.2.1");
    await ui.region("Preview").waitFor();
    await ui.fill("Rules", "default deny");
    assert.equal(await ui.region("Preview").count(), 0);
    await ui.click("Preview changes");
    await ui.click("Publish");
    await ui.answer("Cancel");
    assert.equal(await ui.worker.status("/"), 200);
    await ui.click("Publish");
    await ui.answer("Publish");
    await ui.sees("Published as version 1.");
    assert.equal(await ui.worker.status("/"), 403);
  },

  async "does not overwrite another operator unasked"(ui) {
    await ui.open("Rules");
    await preview(ui, "deny 192.0.2.1");
    await ui.region("Preview").waitFor();
    await ui.worker.publish("deny 192.0.2.2");
    await ui.click("Publish");
    await ui.sees("+ deny 192.0.2.2", ui.region("Someone else has published"));
    assert.equal(await published(ui.worker), "deny 192.0.2.2");

    await ui.click("Preview mine over theirs");
    await ui.sees("- deny 192.0.2.2", ui.region("Preview"));
    await ui.click("Publish");
    await ui.sees("Published as version 2.");
    assert.equal(await published(ui.worker), "deny 192.0.2.1");
  },

  async "keeps edits through other views, a failed call, a new sign-in and a reload"(ui) {
    const { page } = ui;
    await ui.open("Rules");
    await ui.fill("Rules", "deny 192.0.2.1");
    await ui.go("Bans");
    await ui.go("Rules");

    await page.route("**/policy?*", (route) => route.abort(), { times: 1 });
    await ui.click("Preview changes");
    await ui.sees("failed: Failed to fetch");
    await page.route("**/policy?*", (route) => route.fulfill({ status: 401 }), { times: 1 });
    await ui.click("Preview changes");
    await ui.signIn();

    await ui.click("Sign out");
    await ui.answer("Cancel");
    const asked = page.waitForEvent("dialog");
    await page.evaluate(() => void setTimeout(() => location.reload()));
    await (await asked).dismiss();
    assert.equal(await ui.field("Rules").inputValue(), "deny 192.0.2.1");

    await ui.click("Discard edits");
    await ui.answer("Discard");
    await until(async () => await ui.field("Rules").inputValue() === await published(ui.worker));
  },

  async "finds a line far down a long policy"(ui) {
    const rules = Array.from({ length: 10_000 }, (_, at) => `deny 2001:db8::${at.toString(16)}`);
    await ui.worker.publish(rules.join("\r\n"));
    await ui.open("Test");
    await ui.fill("Address", "2001:db8::2000");
    await ui.click("Test");
    await ui.click("Line 8193");
    await ui.sees(/^8193$/, ui.page.locator(".backdrop"));
    await ui.sees("In force");
  },

  async "has examples that are valid rules"(ui) {
    await ui.open("Rules");
    const examples = await ui.page.locator("details td code").allTextContents();
    assert.equal(parsePolicy(examples.join("\n"), { lists: () => IPSet.empty }).rules.length, 6);
  },
});
