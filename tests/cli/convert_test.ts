import assert from "node:assert/strict";
import { dirname } from "node:path";
import { folder as flatFolder } from "./support.ts";

async function folder(files) {
  const here = await flatFolder();
  for (const [name, text] of Object.entries(files)) {
    Deno.mkdirSync(dirname(`${here.path}/${name}`), { recursive: true });
    Deno.writeTextFileSync(`${here.path}/${name}`, text);
  }
  return here;
}

Deno.test("convert follows nginx's includes, from a site's file too", async () => {
  await using here = await folder({
    "nginx.conf":
      "events { }\nhttp { include mime.types; include conf.d/*.conf; include sites-enabled/*; }",
    "conf.d/.hidden.conf": "deny all;",
    "sites-enabled/site": "server {\nlocation /a { include snippets/office[12]; deny all; } }",
    "snippets/office2": "allow ::2;",
    "snippets/office1": "allow ::1;",
  });
  for (const file of ["nginx.conf", "sites-enabled/site"]) {
    const { text } = await here.json(
      file === "nginx.conf" ? 1 : 0,
      `ipgate convert ${file} --format nginx`,
    );
    assert.equal(
      text,
      "allow ::1 path /a*\nallow ::2 path /a*\ndeny all path /a*\ndefault allow\n",
    );
  }
});

Deno.test("convert follows Apache's includes, and names the file that a problem is in", async () => {
  await using here = await folder({
    "main": "IncludeOptional none.conf\n<Location /a>\nInclude rules\n</Location>",
    "rules/one": "Require ip ::1",
    "bad": "Include rules/one\nInclude typo",
    "typo": "\nRequire ip 10.256",
    "loop": "Include loop",
  });
  const { out } = await here.expect(0, "ipgate convert main --format apache");
  assert.equal(out, "allow ::1 path /a/*\ndeny all path /a/*\ndefault allow\n");
  await here.fails("ipgate convert bad --format apache", /^typo:2:12: .*\n.*Require ip 10.256/);
  await here.fails("ipgate convert loop --format apache", /includes itself/);
});

Deno.test("convert offers --partial, which lists what it leaves out", async () => {
  await using here = await folder({
    site: "location /a { deny ::1; }\nlocation /b { include missing/*.conf;\ndeny all; }",
    open: "deny ::1;\ninclude missing/*.conf;",
    ht: "Require ip ::1",
  });
  await here.fails("ipgate convert site --format nginx", /add --partial/);
  const { out, err } = await here.expect(1, "ipgate convert site --format nginx --partial");
  assert.deepEqual(out.split("\n"), [
    "# Left out: site:2: location /b { include missing/*.conf;",
    "# Left out: site:3: deny all; }",
    "deny ::1 path /a*",
    "allow all path /a*",
    "default allow",
    "",
  ]);
  await here.fails("ipgate convert open --format nginx --partial", /^open:1: [^]*let everyone in/);
  assert.match(err, /^site:2: warning: The included/);

  await here.expect(1, "ipgate check ht ::2 --path /a/b --format apache --base /a");
  await here.expect(0, "ipgate check ht ::2 --path /b --format apache --base /a");
  await here.fails("ipgate convert site --format nginx --base /a", /--base needs --format apache/);
  await here.fails("ipgate convert ht --format apache --base a", /URL path of a folder/);
});
