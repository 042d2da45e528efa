/** Drives the dashboard in real Chromium, against the Worker in real workerd. */
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";
import { ADMIN_TOKEN, CLIENT, startWorker, until } from "../harness.ts";

export const VIEWS = [
  "Traffic",
  "Unblock",
  "Rules",
  "Test",
  "Lists",
  "Bans",
  "History",
  "Settings",
];

const NAMES = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable"];
const OFFLINE_FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

const executablePath = Deno.env.get("IPGATE_CHROMIUM") ||
  (Deno.env.get("PATH") ?? "").split(delimiter)
    .flatMap((directory) => NAMES.map((name) => join(directory, name)))
    .find(existsSync);

export function launch() {
  assert.ok(executablePath, "Chromium is needed: put it on PATH, or name it in IPGATE_CHROMIUM");
  return chromium.launch({ executablePath, args: OFFLINE_FLAGS });
}

/**
 * One test in one browser, with a step for each of `cases`. Each gets a new `Dashboard`, not yet
 * signed in, on a new Worker. `IPGATE_STEPS` picks steps by a regular expression, as `--filter` cannot.
 */
export function browserTests(title, cases) {
  const ignore = !executablePath && !Deno.env.get("IPGATE_REQUIRE_BROWSER");
  const name = ignore ? `${title} (skipped: no Chromium on PATH or in IPGATE_CHROMIUM)` : title;
  Deno.test({ name, ignore }, async (t) => {
    await using browser = await launch();
    for (const [behaviour, run] of Object.entries(cases)) {
      if (!new RegExp(Deno.env.get("IPGATE_STEPS") ?? "").test(behaviour)) continue;
      await t.step(behaviour, async () => {
        await using worker = await startWorker();
        await using context = await newContext(browser);
        const dashboard = new Dashboard(worker, await context.newPage());
        await run(dashboard);
        assert.deepEqual(dashboard.faults, []);
      });
    }
  });
}

export function newContext(browser, options) {
  const extraHTTPHeaders = { "cf-connecting-ip": CLIENT };
  return browser.newContext({ extraHTTPHeaders, locale: "en-GB", timezoneId: "UTC", ...options });
}

/** What an operator does, by the names that they see. */
export class Dashboard {
  /** Uncaught errors and breaches of the content security policy. */
  faults = [];

  constructor(worker, page) {
    this.worker = worker;
    this.page = page;
    page.on("pageerror", (error) => this.faults.push(error.message));
    page.on("console", (message) => {
      if (/Content Security Policy|Trusted/.test(message.text())) this.faults.push(message.text());
    });
  }

  async open(view = "Traffic") {
    await this.page.goto(`${this.worker.url}/_ipgate/#${view.toLowerCase()}`);
    await this.signIn();
    await this.#settled();
  }

  async signIn(token = ADMIN_TOKEN) {
    await this.fill("Admin token", token);
    await this.click("Sign in");
  }

  async go(view) {
    await this.page.getByRole("link", { name: view, exact: true }).click();
    await until(async () => await this.page.title() === `${view} · ipgate`);
    await this.#settled();
  }

  field(label) {
    return this.page.getByLabel(label, { exact: true }).filter({ visible: true });
  }

  fill(label, text) {
    return this.field(label).fill(text);
  }

  async search(label, text) {
    await this.fill(label, text);
    await this.field(label).press("Enter");
  }

  /** Replaces the text in the rule editor. */
  async type(text) {
    await this.field("Rules").press("ControlOrMeta+a");
    await this.page.keyboard.insertText(text);
  }

  /** The lines in view in the rule editor. */
  async editorText() {
    return (await this.page.locator(".cm-line").allTextContents()).join("\n");
  }

  click(name, within = this.page) {
    return within.getByRole("button", { name, exact: true }).click();
  }

  /** Answers the open dialog. */
  async answer(name) {
    await this.click(name, this.page.getByRole("dialog"));
    await this.page.locator("dialog").waitFor({ state: "detached" });
  }

  /** Waits until the text is shown. */
  sees(text, within = this.page) {
    return within.getByText(text).filter({ visible: true }).first().waitFor();
  }

  region(name) {
    return this.page.getByRole("region", { name, exact: true });
  }

  async #settled() {
    await this.page.getByRole("navigation").waitFor();
    await until(async () => await this.page.locator(".busy").count() === 0);
  }
}
