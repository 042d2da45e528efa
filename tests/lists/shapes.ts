import { ipv4 } from "./support.ts";

const json = JSON.stringify;
const lines = (write, head = "", tail = "") => (blocks) =>
  `${head}${blocks.map(write).join("\n")}\n${tail}`;
const cidr = ({ first, length }) => `${ipv4(first)}/${length}`;
const short = (block) => block.length === 32 ? ipv4(block.first) : cidr(block);
const start = ({ first }) => ipv4(first);
const size = ({ length }) => 2 ** (32 - length);
const end = (block) => ipv4(block.first + size(block) - 1);
const mask = (block) => ipv4(2 ** 32 - size(block));
const quoted = (blocks, glue = ", ") => blocks.map((block) => json(short(block))).join(glue);

/** Ways to write blocks `{ first, length }` that must be read without an option. */
export const READ = {
  "plain": lines(short),
  "envelope": (blocks) =>
    json({ page: 1, size: 256, count: blocks.length, version: 8, ips: blocks.map(short) }),
  "labelled": lines((b, n) => `${short(b)}  site ${n} # was 10.0.0.1`),
  "defanged": lines((b) => short(b).replaceAll(".", "(dot)")),
  "netmasks": lines((b) => `x,${start(b)},${mask(b)}`, "site,network,netmask\n"),
  "counts": lines((b) => `${start(b)};DE;${size(b)}`, "network;country;addresses\n"),
  "registry": lines((b) => `test|DE|ipv4|${start(b)}|${size(b)}|20260105|allocated`),
  "YAML": lines((b) => `  - ${short(b)}`, "ips:\n"),
  "YAML records": lines((b, n) => `- name: n${n}\n  address: "${short(b)}"`),
  "Terraform": (blocks) => `ips = [${quoted(blocks)}]\n`,
  "Terraform block": (blocks) => `variable "x" {\n default = [\n${quoted(blocks, ",\n")}\n]\n}`,
  "geo": lines((b) => `  ${short(b)} 1;`, "geo $x {\n  default 0;\n", "}"),
  "geo ranges": lines((b) => `${start(b)}-${end(b)} yes;`),
  "nftables": (blocks) =>
    `table ip f {\nset a {\nelements = { ${blocks.map(short).join(",\n")} }\n}\n}`,
  "nftables rule": (blocks) => `add rule ip f in ip saddr { ${blocks.map(short).join(", ")} } drop`,
  "nftables vmap": (blocks) =>
    `add rule ip f in ip saddr vmap { ${blocks.map((b) => `${short(b)} : drop`).join(",\n")} }`,
  "nftables ports": (blocks) =>
    `add rule ip f in ip saddr . tcp dport { ${blocks.map((b) => `${short(b)} . 22`)} } drop`,
  "MikroTik line": (blocks) => blocks.map((b) => `add list=a address=${short(b)}`).join("; "),
  "nftables JSON": (blocks) =>
    json({ set: { elem: blocks.map((b) => ({ range: [start(b), end(b)] })) } }),
  "iptables": lines((b) => `-A INPUT -s ${cidr(b)} -j DROP`, "*filter\n", "COMMIT"),
  "MikroTik": lines((b) => `add address=${short(b)} list=a`, "/ip firewall address-list\n"),
  "hosts.deny": lines((b) => `ALL: ${start(b)}/${mask(b)}`),
  "hosts.deny line": (blocks) => `sshd: ${blocks.map(short).join(" ")}`,
  "nginx": lines((b) => `allow ${short(b)};`, "", "deny all;"),
  "Apache": (blocks) => `Deny from ${blocks.map(short).join(" ")}`,
  "STIX": (blocks) =>
    json({
      type: "bundle",
      objects: blocks.map((b) => ({ pattern: `[ipv4-addr:value = '${short(b)}']` })),
    }),
  "CrowdSec CSV": lines((b, n) => `${n},cscli,Range:${short(b)},ban`, "id,source,ip,action\n"),
  "CrowdSec alerts": (blocks) =>
    json(
      blocks.map((b) => ({
        decisions: [{ value: short(b) }],
        scenario: "x",
        source: { range: "10.0.0.0/8" },
      })),
    ),
};

/** Ways that may be read or asked about, but never misread. */
export const DOUBTFUL = {
  "bare lengths": lines((b) => `${start(b)} ${b.length}`),
  "bare counts": lines((b) => `${start(b)},${size(b)}`),
  "distant counts": lines((b) => `DE|${start(b)}|x|${size(b)}`),
  "named sizes": lines((b) => `${start(b)},${size(b)}`, "net,size\n"),
  "foreign lengths": lines((b) => `${start(b)};x;${b.length}`, "Netz;Ort;Länge\n"),
  "JSON sizes": (blocks) => json(blocks.map((b) => ({ ip: start(b), count: size(b) }))),
  "outer lengths": (blocks) => json(blocks.map((b) => ({ ips: [start(b)], bits: b.length }))),
  "outer masks": (blocks) => json(blocks.map((b) => ({ net: { mask: mask(b) }, ips: [start(b)] }))),
  "parallel lengths": (blocks) => json({ ips: blocks.map(start), n: blocks.map((b) => b.length) }),
  "parallel sizes": (blocks) => json({ sizes: blocks.map(size), starts: blocks.map(start) }),
  "lengths as keys": (blocks) =>
    json(Object.groupBy(blocks, (b) => b.length), (_, value) => value.first ? start(value) : value),
  "YAML sizes": lines((b) => `- size: ${size(b)}\n  ips:\n    - ${start(b)}`),
  "Terraform lengths": lines((b, n) =>
    `net "n${n}" {\n ips = ["${start(b)}"]\n len = ${b.length}\n}`
  ),
  "JSON rows": (blocks) => json(blocks.map((b) => [start(b), b.length])),
  "wildcard masks": lines((b) => `access-list 1 permit ${start(b)} ${ipv4(size(b) - 1)}`),
  "routes": lines((b) => `route add ${start(b)} mask ${mask(b)}`),
  "integers": lines((b) => `${b.first},${b.first + size(b) - 1},DE`),
  "SPF": (blocks) => `v=spf1 ${blocks.map((b) => `ip4:${short(b)}`).join(" ")} -all`,
  "squid": (blocks) => `acl bad src ${blocks.map(short).join(" ")}`,
  "SQL": (blocks) => `INSERT INTO ips VALUES ${blocks.map((b) => `('${short(b)}')`).join(", ")};`,
  "expression": (blocks) =>
    json({ ips: [short(blocks[0])], rule: `ip.src in {${blocks.map(short).join(" ")}}` }),
  "call": (blocks) => `block(${quoted(blocks)})`,
  "JSON in a cell": (blocks) => `site,ips\na,"[${quoted(blocks).replaceAll('"', '""')}]"`,
  "rich rules": lines((b) => `rule family="ipv4" source address="${short(b)}" reject`),
  "netsh": (blocks) => `netsh advfirewall firewall add rule name=x remoteip=${blocks.map(short)}`,
};

/** Ways to write two lists with opposite roles. The result must never be their union. */
export const OPPOSED = {
  "JSON groups": (a, b) => json({ inbound: a.map(short), outbound: b.map(short) }),
  "JSON flags": (a, b) =>
    json([a, b].flatMap((side, n) => side.map((b) => ({ ip: short(b), active: !n })))),
  "unknown flags": (a, b) =>
    json([{ ips: a.map(short), x: true }, { ips: b.map(short), x: false }]),
  "parallel flags": (a, b) =>
    json({ ips: [...a, ...b].map(short), x: [...a.map(() => true), ...b.map(() => false)] }),
  "CSV verdicts": (a, b) =>
    lines((b) => `${short(b)},pass`)(a) + lines((b) => `${short(b)},drop`)(b),
  "access table": (a, b) =>
    lines((b) => `${short(b)} REJECT`)(a) + lines((b) => `${short(b)} OK`)(b),
  "negations": (a, b) => lines(short)(a) + lines((b) => `!${short(b)}`)(b),
  "diff": (a, b) => lines((b) => `+ ${short(b)}`)(a) + lines((b) => `- ${short(b)}`)(b),
  "sections": (a, b) => lines(short, "[deny]\n")(a) + lines(short, "[allow]\n")(b),
  "YAML": (a, b) => `ips: [${quoted(a)}]\nexcept: [${quoted(b)}]`,
  "Terraform": (a, b) =>
    `ingress {\ncidrs = [${quoted(a)}]\n}\negress {\ncidrs = [${quoted(b)}]\n}`,
  "geo": (a, b) => lines((b) => `${short(b)} 1;`)(a) + lines((b) => `${short(b)} 0;`)(b),
  "iptables": (a, b) =>
    [a, b].map((side, n) => lines((b) => `-A x -s ${short(b)} -j ${n ? "RETURN" : "DROP"}`)(side))
      .join(""),
  "nftables vmap": (a, b) =>
    `add rule ip f in ip saddr vmap { ${a.map((x) => `${short(x)} : drop`)}, ${
      short(b[0])
    } : accept }`,
  "hosts.deny": (a, b) => `ALL: ${a.map(short).join(" ")} EXCEPT ${b.map(short).join(" ")}`,
  "Apache": (a, b) =>
    `Require ip ${a.map(short).join(" ")}\nRequire not ip ${b.map(short).join(" ")}`,
};

export const entriesOf = (blocks) => blocks.map(cidr);
