// "Let this script ban, and nothing more."
import assert from "node:assert/strict";
import { browserTests } from "./browser.ts";

async function createToken(ui, name, scope) {
  await ui.fill("Token name", name);
  await ui.field("Scope").selectOption(scope);
  await ui.click("Create token");
  await ui.sees(`This is the token ${name}.`);
  return await ui.page.locator(".secret").textContent();
}

async function signInAgain(ui, token) {
  await ui.click("Sign out");
  await ui.signIn(token);
  await ui.page.getByRole("navigation").waitFor();
}

browserTests("the Settings view", {
  async "makes a token that can only ban, shows its work, and revokes it"(ui) {
    const { page, worker } = ui;
    await ui.open("Settings");
    const token = await createToken(ui, "fail2ban", "bans");
    const call = (method, path) =>
      worker.status(`/_ipgate${path}`, { method, headers: { authorization: `Bearer ${token}` } });
    assert.deepEqual([await call("POST", "/bans?ip=192.0.2.1"), await call("GET", "/policy")], [
      200,
      403,
    ]);
    await ui.go("Bans");
    await ui.sees("by fail2ban");
    await ui.go("Settings");
    assert.ok(!(await page.content()).includes(token));
    await ui.click("Revoke fail2ban");
    await ui.answer("Revoke");
    await ui.sees("Revoked fail2ban.");
    assert.equal(await call("GET", "/bans"), 401);
  },

  async "offers each token only what its scope allows, and names authors"(ui) {
    const { page } = ui;
    await ui.open("Settings");
    const tokens = {};
    for (const scope of ["read", "bans", "write"]) {
      tokens[scope] = await createToken(ui, `${scope}-token`, scope);
    }

    await signInAgain(ui, tokens.write);
    await ui.sees("Only ADMIN_TOKEN can manage tokens.");
    await ui.go("Rules");
    await ui.type("deny 192.0.2.1");
    await ui.click("Preview changes");
    await ui.click("Publish");
    await ui.sees("Published as");

    await signInAgain(ui, tokens.read);
    await ui.go("History");
    await ui.sees("by write-token");
    for (const view of ["Rules", "Lists", "Bans", "History", "Settings"]) {
      await ui.go(view);
      const changing = page.getByRole("button", {
        name: /^(Preview|Upload|Ban|Restore|Create|Add)/,
      });
      assert.equal(await changing.count(), 0, view);
    }

    await signInAgain(ui, tokens.bans);
    assert.deepEqual(await page.getByRole("link").allTextContents(), ["Bans"]);
    await ui.fill("Addresses", "192.0.2.2");
    await ui.click("Ban");
    await ui.sees("by bans-token");
  },

  async "uploads a refusal page with every placeholder that it lists, and takes it down"(ui) {
    const { worker } = ui;
    const refusal = async () =>
      await (await worker.fetch("/", { ip: "192.0.2.1", headers: { accept: "text/html" } })).text();
    await worker.publish("deny 192.0.2.1");
    await ui.open("Settings");
    const placeholders = await ui.region("Refusal page").getByText(/^\{\{/).allTextContents();
    await ui.fill("Or paste HTML", `<h1>Sorry</h1>${placeholders.join(" ")}`);
    await ui.click("Upload page");
    await ui.sees("now get your page");
    assert.match(await refusal(), /^<h1>Sorry<\/h1>192\.0\.2\.1 [^{]+$/);
    await ui.click("Use the built-in page");
    await ui.answer("Delete mine");
    await ui.sees("now get the built-in page");
    assert.doesNotMatch(await refusal(), /<h1>Sorry/);
  },
});
