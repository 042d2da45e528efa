import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { DIALECTS, fromDialect } from "../../mod.ts";
import { linesOf, problemsOf } from "./support.ts";

const TEXTS = {
  "netty": "\n-c:10.0.0.0/8,\n",
  "jetty": '{\n"black": ["10."]\n}',
  "jetty-inet": '{\n"exclude": ["10.0.0.0/8"]\n}',
  "nginx": "# café\ndeny\u00a010.0.0.0/8;\n",
  "apache": "# café\nDeny from\u00a010\n",
};

Deno.test("fromDialect reads each format, however the file was saved", () => {
  for (const format of DIALECTS) {
    const text = TEXTS[format];
    for (
      const input of [
        text,
        text.replaceAll("\n", "\r"),
        Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`),
        Buffer.from(`\ufeff${text}`, "utf16le"),
        Buffer.from(text, "latin1"),
      ]
    ) assert.deepEqual(linesOf(fromDialect(format, input)), ["deny 10.0.0.0/8", "default allow"]);
  }
});

Deno.test("text of another format is an error, never an open policy", () => {
  const strangers = {
    ...TEXTS,
    empty: " \n",
    list: "10.0.0.0/8\n",
    html: "<html>\n<p>Gone</p>\n</html>\n",
  };
  for (const format of DIALECTS) {
    for (const [name, text] of Object.entries(strangers)) {
      if (name !== format) assert.throws(() => fromDialect(format, text), { name: "PolicyError" });
    }
  }
});

Deno.test("Jetty's JSON may not be broken, misspelt or repeat a key", () => {
  const problems = (text) => problemsOf(() => fromDialect("jetty", text));
  assert.deepEqual(problems('{\n "white": [] x}'), ["2:14 syntax"]);
  assert.deepEqual(problems('{"blak": [], "x": 1}'), ["1:1 bad-option", "1:1 bad-option"]);
  assert.deepEqual(problems('{"black": ["1|/\\":"],\n"bl\\u0061ck": []}'), ["2:1 duplicate"]);
});

Deno.test("fromDialect refuses an unknown format and too much text", () => {
  assert.throws(() => fromDialect("ngnix", ""), { code: "unknown-format", message: /"nginx"/ });
  const huge = new Uint8Array(8 * 1024 * 1024 + 1);
  for (const format of DIALECTS) {
    assert.throws(() => fromDialect(format, huge), { code: "too-large" });
  }
});
