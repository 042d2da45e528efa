import assert from "node:assert/strict";
import { fillTemplate, reviewRefusalPage } from "../../../worker/common/page_template.ts";
import { BUILT_IN_PAGE } from "../../../worker/edge/built_in_page.ts";
import { ok } from "../admin/support.ts";
import { CLIENT, startWorker } from "../harness.ts";

const BROWSER = "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8";

Deno.test("a refused visitor", async (t) => {
  await using worker = await startWorker();
  await worker.publish(`option contact "<b>help</b>@example.com"
    deny all path /hidden status 404
    deny all path /moved redirect https://example.org/sorry
    deny all path /closed until 2099-01-01 status 503
    deny all path /secret-area`);
  const visit = async (path, accept = BROWSER, init) => {
    const response = await worker.fetch(path, { headers: { accept }, ...init });
    return { status: response.status, headers: response.headers, body: await response.text() };
  };

  await t.step("in a browser gets a page with the facts, as text, and no rule", async () => {
    const { status, headers, body } = await visit("/secret-area");
    assert.deepEqual([status, headers.get("cache-control")], [403, "no-store"]);
    assert.match(headers.get("content-type"), /^text\/html/);
    const [address, reference, time, contact] = body.match(/(?<=<dd>).*(?=<\/dd>)/g);
    assert.equal(address, CLIENT);
    assert.ok(reference.length > 8);
    assert.ok(Math.abs(Date.parse(time) - Date.now()) < 60_000);
    assert.equal(contact, "&#60;b&#62;help&#60;/b&#62;@example.com");
    assert.doesNotMatch(body, /secret-area|deny|\{\{/);
  });

  await t.step("keeps the status and headers of the refusal", async () => {
    const { status, headers, body } = await visit("/closed");
    assert.equal(status, 503);
    assert.ok(headers.has("retry-after"));
    assert.match(body, /Temporarily unavailable/);
    const moved = await visit("/moved");
    assert.deepEqual([moved.status, moved.headers.get("location")], [
      302,
      "https://example.org/sorry",
    ]);
  });

  await t.step("with no address still gets a page", async () => {
    assert.match((await visit("/", BROWSER, { ip: null })).body, /<dd>unknown</);
    assert.doesNotMatch((await visit("/", BROWSER, { ip: "<script>" })).body, /<script/);
  });

  await t.step("gets a line of text otherwise, and for status 404", async () => {
    for (const accept of ["*/*", "application/json", "text/html;q=0, */*", "text/html5"]) {
      assert.equal((await visit("/secret-area", accept)).body, "Forbidden\n", accept);
    }
    assert.equal((await visit("/hidden")).body, "Not Found\n");
  });

  await t.step(
    "gets the operator's page, in which no script runs, until it is removed",
    async () => {
      await ok(worker, "PUT /refusal-page", "<h1>Désolé</h1><p>{{ address }} {{status}} {{x}}");
      await worker.restart();
      const { headers, body } = await visit("/secret-area");
      assert.equal(body, `<h1>Désolé</h1><p>${CLIENT} 403 {{x}}`);
      assert.match(headers.get("content-security-policy"), /^default-src 'none';(?!.*script)/);
      await ok(worker, "DELETE /refusal-page");
      assert.match((await visit("/secret-area")).body, /Access denied/);
    },
  );
});

Deno.test("a value stays text wherever its placeholder stands", () => {
  const html = fillTemplate("<a title={{contact}}>{{contact}}</a>", { contact: 'a b="{{time}}$&' });
  const [inTag, inText] = ["a&#32;b", "a b"].map((start) => `${start}&#61;&#34;{{time}}$&#38;`);
  assert.equal(html, `<a title=${inTag}>${inText}</a>`);
});

Deno.test("a page that cannot do its job draws a warning", () => {
  const codes = (html) => reviewRefusalPage(html).map(({ code }) => code);
  assert.deepEqual(codes(BUILT_IN_PAGE), []);
  assert.deepEqual(codes('{{address}}<img src="https://cdn.example/a.png">'), []);
  assert.deepEqual(codes("{{adress}}"), ["unknown-placeholder", "no-reference"]);
  assert.deepEqual(codes("{{reference}}<script></script>"), ["inactive-content"]);
  assert.deepEqual(codes('{{reference}}<img src="/logo.png">'), ["own-resource"]);
});
