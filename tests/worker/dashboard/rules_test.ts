import assert from "node:assert/strict";
import { IPSet, parsePolicy } from "../../../mod.ts";
import { EXAMPLES } from "../../../worker/dashboard/browser/views/rules/examples.ts";
import { serve, until } from "../harness.ts";
import { browserTests } from "./browser.ts";

const published = async (worker) => await (await worker.admin("/policy")).text();
const markedLines = (page, tone) => page.locator(`.marked-${tone}`).allTextContents();

async function preview(ui, rules) {
  await ui.type(rules);
  await ui.click("Preview changes");
}

browserTests("the rule editor", {
  async "shows errors and warnings at their lines, previews, and publishes"(ui) {
    const { page, worker } = ui;
    await ui.open("Rules");
    await preview(ui, "# a\ndney 192.0.2.0/24\ndeny 192.0.2.300");
    await ui.sees("Fix 2 errors");
    assert.deepEqual(await markedLines(page, "bad"), ["dney 192.0.2.0/24", "deny 192.0.2.300"]);
    // The caret is at the first error. Editing that line clears it and moves the other.
    await page.keyboard.type("\n#");
    assert.deepEqual(await markedLines(page, "bad"), ["deny 192.0.2.300"]);

    await preview(ui, "deny 192.0.2.0/24\ndeny 192.0.2.7");
    await ui.sees("Newly denied: 192.0.2.0/24", ui.region("Preview"));
    await ui.sees("+ deny 192.0.2.7");
    assert.deepEqual(await markedLines(page, "warning"), ["deny 192.0.2.7"]);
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
    await ui.type("default deny");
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
    await ui.type("deny 192.0.2.1");
    await ui.go("Bans");
    await ui.go("Rules");

    await page.route("**/policy?*", (route) => route.abort());
    await ui.click("Preview changes");
    await ui.sees("failed: Failed to fetch");
    await page.route("**/status", (route) => route.fulfill({ status: 401 }), { times: 1 });
    await page.getByRole("link", { name: "Traffic" }).click();
    await ui.signIn();
    await ui.go("Rules");

    await ui.click("Sign out");
    await ui.answer("Cancel");
    const asked = page.waitForEvent("dialog");
    await page.evaluate(() => void setTimeout(() => location.reload()));
    await (await asked).dismiss();
    assert.equal(await ui.editorText(), "deny 192.0.2.1");

    await ui.click("Discard edits");
    await ui.answer("Discard");
    await until(async () => await ui.editorText() === await published(ui.worker));
  },

  async "finds a line far down a long policy"(ui) {
    const rules = Array.from({ length: 10_000 }, (_, at) => `deny 2001:db8::${at.toString(16)}`);
    await ui.worker.publish(rules.join("\r\n"));
    await ui.open("Test");
    await ui.fill("Address", "2001:db8::2000");
    await ui.click("Test");
    await ui.click("Line 8193");
    await ui.sees(/^8193$/, ui.page.locator(".cm-gutters"));
    await ui.sees("In force");
  },

  async "checks while typing, and applies a fix in place as one step that can be undone"(ui) {
    await ui.open("Rules");
    await ui.type("# Nobody\ndeny 0.0.0.0/0 path /a/*");
    await ui.page.locator(".editor .mark.warning").getByRole("button").click();
    assert.equal(await ui.editorText(), "# Nobody\ndeny all path /a/*");
    await ui.page.keyboard.press("ControlOrMeta+z");
    assert.equal(await ui.editorText(), "# Nobody\ndeny 0.0.0.0/0 path /a/*");
  },

  async "fetches no new feed until a preview"(ui) {
    let fetches = 0;
    await using feed = serve(() => (fetches++, new Response("11.0.0.1")));
    await ui.open("Rules");
    await ui.type(` LIST bad from ${feed.url}\ndeny list bad\ndney ::1`);
    await ui.sees("1 error");
    await ui.type(` LIST bad from ${feed.url}\ndeny ::1`);
    await ui.page.getByText("1 error").waitFor({ state: "detached" });
    assert.equal(fetches, 0);
    await ui.click("Preview changes");
    await ui.region("Preview").waitFor();
    assert.equal(fetches, 1);
  },

  async "colours rules, completes keywords and list names, and wraps on a phone"(ui) {
    const { page } = ui;
    await ui.worker.upload("partners", "192.0.2.1");
    await page.setViewportSize({ width: 320, height: 640 });
    await ui.open("Rules");
    await ui.type("# list\n");
    for (
      const [start, word] of [["al", "allow"], [" li", "list"], [" pa", "partners"], [
        " exc",
        "except",
      ]]
    ) {
      await page.keyboard.type(start);
      await page.getByRole("option", { name: word, exact: true }).click();
    }
    await page.keyboard.insertText(" 192.0.2.0/24 path /a#b");
    assert.equal(
      await ui.editorText(),
      "# list\nallow list partners except 192.0.2.0/24 path /a#b",
    );
    const tokens = (kind) => page.locator(`.token-${kind}`).allTextContents();
    await until(async () => (await tokens("text")).length > 0);
    assert.deepEqual(
      await Promise.all(["comment", "allow", "keyword", "address", "text"].map(tokens)),
      [
        ["# list"],
        ["allow"],
        ["list", "except", "path"],
        ["192.0.2.0/24"],
        ["/a#b"],
      ],
    );
    assert.ok(
      await page.locator(".cm-scroller").evaluate((node) => node.scrollWidth <= node.clientWidth),
    );
  },

  async "keeps line numbers beside their lines when a message is drawn out of view"(ui) {
    const { page } = ui;
    await page.setViewportSize({ width: 320, height: 400 });
    await ui.open("Rules");
    await preview(ui, "deny 0.0.0.0/0 path /a/*\ndeny ::1");
    await ui.region("Preview").waitFor();
    await page.evaluate(() => scrollTo(0, 0));
    const topOf = async (locator) => Math.round((await locator.last().boundingBox()).y);
    const [number, line] = [".cm-gutterElement", ".cm-line"].map((name) => page.locator(name));
    await until(async () => Math.abs(await topOf(number) - await topOf(line)) <= 1);
  },

  async "fails a publish if a list has changed since the preview"(ui) {
    await ui.worker.upload("bad", "192.0.2.1");
    await ui.open("Rules");
    await preview(ui, "deny list bad");
    await ui.region("Preview").waitFor();
    await ui.worker.upload("bad", "192.0.2.0/24");
    await ui.click("Publish");
    await ui.sees("changed after the preview");
    assert.equal(await ui.worker.status("/", { ip: "192.0.2.1" }), 200);
  },

  async "imports each kind of server's configuration"(ui) {
    await ui.open("Rules");
    for (
      const [format, text] of [
        ["nginx", "location /admin/ { deny 192.0.2.1; }"],
        ["apache", "<RequireAll>\nRequire all granted\nRequire not ip 192.0.2.1\n</RequireAll>"],
        ["netty", "-i:192.0.2.1"],
        [
          "jetty",
          '<New class="org.eclipse.jetty.server.handler.IPAccessHandler">' +
          '<Call name="addBlack"><Arg>192.0.2.1|/admin/*</Arg></Call></New>',
        ],
        ["jetty-inet", "jetty.inetaccess.exclude=192.0.2.1"],
      ]
    ) {
      await ui.click("Import");
      await ui.field("Server").selectOption(format);
      if (format === "apache") await ui.fill("Folder", "/admin/");
      await ui.fill("Or paste the configuration", text);
      await ui.click("Translate");
      await ui.click("Replace the editor's text");
      const decide = async (ip) =>
        parsePolicy(await ui.editorText()).decide({ ip, path: "/admin/a" }).allowed;
      assert.deepEqual(
        [await decide("192.0.2.1"), await decide("192.0.2.2")],
        [false, true],
        format,
      );
    }
  },

  async "offers a partial import, and says what it leaves out"(ui) {
    await ui.open("Rules");
    await ui.click("Import");
    await ui.fill(
      "Or paste the configuration",
      "location /a/ { deny 192.0.2.1; }\nif ($http_user_agent ~ bot) { return 403; }",
    );
    await ui.click("Translate");
    await ui.click("Translate the rest");
    await ui.sees("Line 2:", ui.page.getByRole("alert").filter({ hasText: "will not enforce" }));
  },
});

Deno.test("the editor's examples are valid rules", () => {
  const text = EXAMPLES.map(([rule]) => rule).join("\n");
  const lists = { bad: IPSet.empty, home: IPSet.empty };
  assert.equal(parsePolicy(text, { lists }).rules.length, 9);
});
