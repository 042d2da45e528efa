import assert from "node:assert/strict";
import { fromDialect } from "../../mod.ts";
import { linesOf, problemsOf, warningsOf } from "./support.ts";

const xml = (name, body) =>
  `<?xml version="1.0"?>\n<!DOCTYPE Configure PUBLIC "a" "b">\n<Configure class="a.Server">
  <New id="Access" class="org.eclipse.jetty.server.handler.${name}AccessHandler">\n${body}</New></Configure>`;
const array = (...items) =>
  `<Array type="String">${items.map((item) => `<Item>${item}</Item>`).join("")}</Array>`;
const split = (text) =>
  `<Arg><Call class="a.StringUtil" name="csvSplit"><Arg>${text}</Arg></Call></Arg>`;

Deno.test("Jetty's XML, ini and comma-separated entries are read", () => {
  const expected = ["deny 10.0.0.9", "allow 10.0.0.1", "allow 10.0.0.2", "default deny"];
  for (
    const [format, text] of [
      [
        "jetty",
        xml(
          "IP",
          `<Set name="white">${array("10.0.0.1", "10.0.0.2")}</Set><Set name="Black">${
            array("10.0.0.9")
          }</Set>`,
        ),
      ],
      [
        "jetty",
        xml(
          "IP",
          `<Arg>${array("10.0.0.1, 10.0.0.2")}</Arg><Arg>${array("<![CDATA[10.0.0.9]]>")}</Arg>`,
        ),
      ],
      [
        "jetty",
        xml(
          "IP",
          '<Call name="addWhite"><Arg>\n10.0.0.1 </Arg></Call><!-- <Call name="addWhite"/> --><Call name="addWhite" arg="10.0.0.2"/>',
        ) +
        '<Ref refid="Access"><Call><Name>addBlack</Name><Arg>10.0.0.&#57;</Arg></Call></Ref>',
      ],
      [
        "jetty-inet",
        xml(
          "Inet",
          `<Call name="include">${
            split("10.0.0.1,10.0.0.2")
          }</Call><Call name="exclude"><Arg>10.0.0.9</Arg></Call>`,
        ),
      ],
      [
        "jetty-inet",
        "--module=inetaccess\n#jetty.inetaccess.include=::1\njetty.inetaccess.include=10.0.0.1\njetty.inetaccess.include+=,10.0.0.2\n-Djetty.inetaccess.exclude = 10.0.0.9",
      ],
      ["jetty-inet", '{ "include": "10.0.0.1, 10.0.0.2", "exclude": ["10.0.0.9"] }'],
      ["jetty", '{ "white": ["10.0.0.1,10.0.0.2"], "black": "10.0.0.9" }'],
    ]
  ) assert.deepEqual(linesOf(fromDialect(format, text)), expected, text);
});

Deno.test("a comma inside an octet or between paths does not split an entry", () => {
  const rulesOf = (entry) =>
    linesOf(fromDialect("jetty", JSON.stringify({ black: [entry] }))).slice(0, -1);
  assert.deepEqual(rulesOf("10.0.0.1,3|/a,/b"), ["deny 10.0.0.1,3 path /a /b"]);
  assert.deepEqual(rulesOf("10.1,2."), ["deny 10.1.0.0-10.2.255.255"]);
  assert.deepEqual(rulesOf("10.0.0.1|/a,10.0.0.2|/b"), [
    "deny 10.0.0.1 path /a",
    "deny 10.0.0.2 path /b",
  ]);
  assert.throws(() => rulesOf("10.0.0.1,10.0.0.2|/a"), { code: "bad-address" });
});

Deno.test("a mistake in Jetty's files is reported at its line", () => {
  for (
    const [text, expected] of [
      [xml("IP", `<Set name="white">\n${array("10.0.0.256")}</Set>`), "6:22 bad-address"],
      [xml("IP", '<Call name="addWite"><Arg>10.</Arg></Call>'), "5:1 unknown-word"],
      [xml("IP", '<Set name="whiteListByPath">yes</Set>'), "5:1 bad-value"],
      [xml("IP", '<Call name="addBlack">10.0.0.2</Call>'), "5:1 syntax"],
      [xml("IP", '<call name="addBlack"><Arg>10.0.0.2</Arg></call>'), "5:23 syntax"],
      [xml("IP", `<Arg>${array("10.0.0.2")}</Arg>`), "5:27 syntax"],
      ["jetty.inetaccess.exclude=::1\njetty.inetacess.include=::2", "2:1 unknown-word"],
      [xml("IP", "<Set>"), "5:6 syntax"],
      [
        xml("Inet", `<Call name="include"><Arg><Property name="a"/></Arg></Call>`),
        "5:27 missing-value",
      ],
      [
        xml("Inet", `<Call name="include">${split('<Property name="a" default=""/>')}</Call>`),
        "1:1 no-rules",
      ],
      [xml("IP", "") + xml("Inet", ""), "8:3 duplicate"],
      ["JETTY.INETACCESS.EXCLUDE=::1", "1:1 syntax"],
      ["\njetty.inetaccess.inclde=::1", "2:1 unknown-word"],
      ["jetty.inetaccess.exclude=::1,\n10.0.0.1", "2:1 syntax"],
    ]
  ) assert.deepEqual(problemsOf(() => fromDialect("jetty", text)), [expected], text);
});

Deno.test("what Jetty's files leave open draws a warning", () => {
  for (
    const [text, code] of [
      [
        xml("Inet", '<Call name="include"><Arg><Property name="a" default="::1"/></Arg></Call>'),
        "assumed-default",
      ],
      [xml("IP", '<Call name="addBlack"><Arg>10.0.0.0/8</Arg></Call>'), "cidr-as-path"],
      ["jetty.inetaccess.include=::1\njetty.inetaccess.includeConnectors=http", "some-connectors"],
      ["jetty.inetaccess.exclude=::1\njetty.inetaccess.exclude=::2", "replaced-list"],
      [
        xml("IP", `<Call name="addBlack" arg="10."/><Set name="black">${array("11.")}</Set>`),
        "replaced-list",
      ],
    ]
  ) assert.deepEqual(warningsOf(fromDialect("jetty", text)), [code], text);
});
