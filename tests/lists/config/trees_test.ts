import { assertOutcomes } from "../support.ts";

const [A, B, C, V6] = ["192.0.2.0/24", "198.51.100.7", "203.0.113.9", "2001:db8::/32"];

Deno.test("YAML is read as a tree, with the options of JSON", () => {
  const records =
    `---\nentries:\n- ip: ${B}\n  site: a # ${C}\n-\n  ip: "${A}"\n  site: b\n  tags: [x, y]\n`;
  const policy =
    `kind: NetworkPolicy\nspec:\n  ingress:\n    - from:\n        - ipBlock:\n            cidr: ${A}\n            except:\n              - 192.0.2.128/25\n`;
  assertOutcomes([
    [records, `${A} ${B}`],
    [records, A, { where: { site: "b" } }],
    [records, A, { where: { tags: "y" } }],
    [`- name: a\n  cidr: ${A}\n- name: b\n  cidr: ${V6}`, `${A} ${V6}`],
    [`ips: [${A}, '${B}', 2001:db8::1, ::1]`, `${A} ${B} 2001:db8::1 ::1`],
    [`ips: [\n  ${A}, # x\n  ${V6}\n]\nother: 1`, `${A} ${V6}`],
    [`ips:\n  - {ip: ${B}, note: a b}\n  - { ip: "${C}" }\n  - 2001:db8::`, `${B} ${C} 2001:db8::`],
    [
      `data:\n  list: |\n    ${A}\n    # ${C}\n    ${B}  # x\n  description: >-\n    As ${C} says\nkind: x`,
      `${A} ${B}`,
    ],
    [`office: &office\n  - ${A}\nvpn:\n  - !!str ${B}\nadmins: *office`, `${A} ${B}`],
    [`a:\n  - ${A}\n---\nb:\n  - ${B}\n`, `${A} ${B}`],
    [`payload:\n  - IP-CIDR,${A},no-resolve\n  - IP-CIDR6,${V6}`, `${A} ${V6}`],
    [
      `metadata:\n  annotations:\n    nginx.ingress.kubernetes.io/whitelist-source-range: "${A},${B}"`,
      `${A} ${B}`,
    ],
    [
      `nets:\n  - start: 192.0.2.5\n    end: 192.0.2.9\n  - network: 10.0.0.0\n    prefix: 8`,
      "192.0.2.5-9 10.0.0.0/8",
    ],
    ["address: 192.0.2.0\nnetmask: 255.255.255.0", A],
    [`hosts:\n  ${B}: web\n  "${C}":\n    role: db`, `${B} ${C}`],
    [`Blocked:\n- ${B} (spam)\n- 192.0.2.5 - 192.0.2.9`, `${B} 192.0.2.5-9`],
    [`office: ${B}\nvpn: ${C}`, `${B} ${C}`],
    [`Allowlist:\n- Main office ${B}\n- Home ${C}`, `${B} ${C}`],
    [`sourceRange:\n  - ${B}\n  - ${C}`, `${B} ${C}`],
    ["payload: []", ""],
    [policy, /several depths|opposite/],
    [policy, /opposite/, { key: "ipBlock" }],
    [`allow:\n  - ${A}\ndeny:\n  - ${B}`, /opposite/],
    [`allow:\n  - ${A}\ndeny:\n  - ${B}`, B, { key: "deny" }],
    [`allow: ${A}\ndeny: ${B}`, /opposite/],
    [`- ip: ${B}\n  enabled: yes\n- ip: ${C}\n  enabled: no`, /opposites/],
    [`ips:\n  - ${A}\n  - "!192.0.2.7"`, /negates/],
    [`ips:\n  - ${A}\n  - example.com`, /line 3/],
    [`ips:\n  - ${A}\nconf: |\n  deny ${B};`, /line 4.*not understood/],
    [`ips: [${A},\n`, /cut short/],
  ]);
});

Deno.test("Terraform and other bracketed lists are read, and nothing computed is taken", () => {
  const group =
    `resource "aws_security_group" "web" {\n  name = "web-\${var.env}"\n  ingress {\n    from_port = 443\n    cidr_blocks = ["${A}"]\n  }\n  ingress {\n    cidr_blocks = ["${B}/32"]\n  }\n  egress {\n    cidr_blocks = ["0.0.0.0/0"]\n  }\n}`;
  assertOutcomes([
    [
      `variable "ips" {\n  description = "Unlike ${C}"\n  type = list(string)\n  default = [\n    "${A}", # a\n    "${B}", // b\n    /* "${C}",\n */ "${V6}"\n  ]\n}`,
      `${A} ${B} ${V6}`,
    ],
    [`locals {\n  ips = toset(concat(["${A}"], ["${B}", "${C}"]))\n}`, `${A} ${B} ${C}`],
    [`ips = {\n  office = "${A}"\n  "home vpn" = "${B}"\n}`, `${A} ${B}`],
    [`office_ip = "${B}"\nvpn_ip = "${C}"\nregion = "eu"`, `${B} ${C}`],
    [
      `rules = [\n  { cidr = "${A}", note = "a" },\n  { cidr = "${B}/32", note = "b" },\n]`,
      `${A} ${B}`,
    ],
    [`ips = ["192.0.2.0", "192.0.2.255"]`, "192.0.2.0 192.0.2.255"],
    [`ips = <<-EOT\n  ${A}\n  ${B}\nEOT\nx = 1`, `${A} ${B}`],
    [`[server]\nblocked = [\n '${A}',\n '${B}'\n]\n[[other]]\nport = 80`, `${A} ${B}`],
    [`export const ips: string[] = ["${A}", "${B}"];`, `${A} ${B}`],
    [`$ips = array('${A}', '${B}');`, `${A} ${B}`],
    [
      `variable "x" {\n type = list(object({\n cidr = string\n }))\n default = [{ cidr = "${A}" }]\n}`,
      A,
    ],
    [
      `variable "x" {\n default = ["${A}"]\n validation {\n condition = !contains(var.x, "0.0.0.0/0")\n }\n}`,
      A,
    ],
    [`IPS=(${A} ${B})`, `${A} ${B}`],
    [`ALLOWED_IPS=${A},${B}`, `${A} ${B}`],
    [`['${A}', '${B}']`, `${A} ${B}`],
    [`[${A}, ${B}]`, `${A} ${B}`],
    [`acl "bad" { ${A}; ${V6}; };`, `${A} ${V6}`],
    [`table <bad> persist { ${A}, ${B} }`, `${A} ${B}`],
    [`acl x { !192.0.2.7; ${A}; };`, /negates/],
    [`table <x> { ${A}, ! 192.0.2.7 }`, /negates/],
    [group, /inbound and outbound/],
    [group, `${A} ${B}`, { key: "ingress" }],
    [`allow = ["${A}"]\ndeny = ["${B}"]`, /opposite/],
    [
      `$r = [['ip' => '${B}', 'active' => true], ['ip' => '${C}', 'active' => false]];`,
      /opposites/,
    ],
    [`ips = [cidrsubnet("10.0.0.0/8", 8, 1)]`, /not understood/],
    [`ips = var.open ? ["0.0.0.0/0"] : ["${A}"]`, /not understood/],
    [`x = []\nip = var.open ? "0.0.0.0/0" : "${A}"`, /not understood/],
    [`ips = setsubtract(["${A}", "${B}"], ["${B}"])`, /not understood/],
    [`ips = [for ip in ["${B}"] : "\${ip}/24"]`, /not understood/],
    [`ips = ["${A}", var.more]`, /no address/],
    [`ips = ["${A}", "${B}"`, /cut short/],
  ]);
});

Deno.test("an IPv6 address can be a YAML key, and never vanishes before a colon", () => {
  const ban = (ip) => `${ip}:\n  banned_at: today\n`;
  const all = ["192.0.2.1", "2001:db8::1", "2001:db8:1::"];
  assertOutcomes([
    [all.map(ban).join(""), all.join(" ")],
    ["ips:\n  - 2001:db8::\n  - ::", "2001:db8:: ::"],
    [JSON.stringify({ ips: ["192.0.2.1"], rule: "deny 2001:db8::1: always" }), /not understood/],
  ]);
});

Deno.test("the settings around a list are not its flags", () => {
  const variable = (name, flag, ip) =>
    `variable "${name}" {\n sensitive = ${flag}\n default = ["${ip}"]\n}\n`;
  const twice = (ip, enabled) => ({ enabled, rule: { enabled, ip } });
  assertOutcomes([
    [variable("a", true, "192.0.2.1") + variable("b", false, "192.0.2.9"), "192.0.2.1 192.0.2.9"],
    ["metrics: {enabled: false}\nservice:\n  enabled: true\n  ips: [192.0.2.1]", "192.0.2.1"],
    [JSON.stringify([twice("192.0.2.1", true), twice("192.0.2.9", false)]), /opposites/],
  ]);
});
