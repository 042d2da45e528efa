import assert from "node:assert/strict";
import { withAddition } from "../../../worker/dashboard/browser/editor/additions.ts";

const FEED = "list bad from https://feeds.example/bad.txt";

Deno.test("withAddition puts each line where it works", async (t) => {
  for (
    const [why, text, addition, expected] of [
      ["into no text", "", { feeds: [FEED], rule: "deny list bad" }, `${FEED}|deny list bad`],
      [
        "a rule below the allowlist, and above a comment's own rule",
        "# Site|allow ::1|# Admin|deny all path /a|default allow",
        { rule: "deny asn 1" },
        "# Site|allow ::1|deny asn 1|# Admin|deny all path /a|default allow",
      ],
      [
        "a rule above `allow all`",
        "allow all # rest",
        { rule: "deny asn 1" },
        "deny asn 1|allow all # rest",
      ],
      [
        "a rule above the default",
        "# Site|option ignore-path-case|default allow",
        { feeds: [FEED], rule: "deny list bad" },
        `# Site|option ignore-path-case|${FEED}|deny list bad|default allow`,
      ],
      [
        "a last rule below every other, wherever the default stands",
        "default deny|deny all path /a|# End",
        { lastRule: "allow ::1" },
        "default deny|deny all path /a|allow ::1|# End",
      ],
      [
        "nothing twice",
        `${FEED}|deny list bad`,
        { feeds: [FEED], rule: "deny list bad" },
        `${FEED}|deny list bad`,
      ],
    ]
  ) {
    await t.step(why, () => {
      assert.equal(
        withAddition(text.replaceAll("|", "\n"), addition),
        `${expected.replaceAll("|", "\n")}\n`,
      );
    });
  }
});
