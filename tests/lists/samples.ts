const json = (value) => JSON.stringify(value, null, 2) + "\n";

/** For each format, a small file in its shape and the entries that it holds. */
export const SAMPLES = {
  "plain": [
    "# Büro\n192.0.2.1\n198.51.100.0/24 # café\n\n203.0.113.5 - 203.0.113.9\n2001:db8::/32\n",
    "192.0.2.1 198.51.100.0/24 203.0.113.5-9 2001:db8::/32",
  ],
  "firehol": [
    "#\n# sample\n#\n# ipv4 hash:net ipset\n#\n192.0.2.0/25\n203.0.113.7\n",
    "192.0.2.0/25 203.0.113.7",
  ],
  "spamhaus-text": [
    "; DROP 2026/01/02\n; Expires: 17:14:02\n192.0.2.0/24 ; SBL1\n2001:db8::/48 ; SBL22\n",
    "192.0.2.0/24 2001:db8::/48",
  ],
  "csv": [
    "name,ip,country,score,seen\n" +
    '"Müller, Jörg",192.0.2.1,DE,7.5,2026-01-02\nAnn,198.51.100.0/24,US,90,2026-01-13\n' +
    "Zoë,2001:db8::1,FR,1200,2026-02-03\n",
    "192.0.2.1 198.51.100.0/24 2001:db8::1",
  ],
  "range-csv": [
    '192.0.2.0,192.0.2.255,Aruba\n198.51.100.8,198.51.100.20,"Korea, South"\n' +
    "2001:db8::,2001:db8::ffff,Curaçao\n",
    "192.0.2.0/24 198.51.100.8-20 2001:db8::/112",
  ],
  "geofeed-csv": [
    "192.0.2.0/24,NL,NL-NH,Amsterdam,1098 XH\n2001:db8::/48,BR,BR-SP,São Paulo,\n",
    "192.0.2.0/24 2001:db8::/48",
  ],
  "abusech-csv": [
    '# Tracker #\n"first_seen_utc","dst_ip","dst_port"\n"2026-01-17 07:44:46","192.0.2.32","24"\n' +
    '"2026-01-18 07:44:46","203.0.113.9","443"\n# END 2 entries\n',
    "192.0.2.32 203.0.113.9",
  ],
  "dshield": [
    "# (1) start\n192.0.2.0\t192.0.2.255\t24\t117\t-\t-\t-\n" +
    "203.0.113.0\t203.0.113.255\t24\t9\tNet, Inc\tUS\tabuse@example.com\n",
    "192.0.2.0/24 203.0.113.0/24",
  ],
  "ipsum": [
    "# IP\tnumber of (black)lists\n#\n192.0.2.20\t10\n198.51.100.7\t8\n203.0.113.0\t3\n",
    "192.0.2.20 198.51.100.7 203.0.113.0",
  ],
  "json": [
    json({
      version: "1.2.3.4",
      regions: [
        { region: "zürich", cidrs: [{ cidr: "192.0.2.0/24", tags: ["OCI", "OSN"] }] },
        { region: "lima", cidrs: [{ cidr: "203.0.113.0/24", tags: ["OSN"] }] },
      ],
    }),
    "192.0.2.0/24 203.0.113.0/24",
  ],
  "aws-json": [
    json({
      createDate: "2026-04-07-11-43-11",
      prefixes: [
        { ip_prefix: "192.0.2.0/24", region: "eu-west-1", service: "AMAZON" },
        { ip_prefix: "192.0.2.0/25", region: "eu-west-1", service: "S3" },
        { ip_prefix: "203.0.113.0/24", region: "us-east-1", service: "S3" },
      ],
      ipv6_prefixes: [{ ipv6_prefix: "2001:db8::/40", region: "GLOBAL", service: "CLOUDFRONT" }],
    }),
    "192.0.2.0/24 203.0.113.0/24 2001:db8::/40",
  ],
  "azure-json": [
    json({
      values: [
        { name: "Sql", properties: { addressPrefixes: ["192.0.2.0/30"], region: "north" } },
        { name: "Web", properties: { addressPrefixes: ["2001:db8::/64"], region: "" } },
      ],
    }),
    "192.0.2.0/30 2001:db8::/64",
  ],
  "fastly-json": [
    '{"addresses":["192.0.2.0/24"],"ipv6_addresses":["2001:db8::/32"]}',
    "192.0.2.0/24 2001:db8::/32",
  ],
  "github-json": [
    '{"keys":{"RSA":"uNiV/3tD"},"hooks":["192.0.2.0/24"],"actions":["203.0.113.0/24"],' +
    '"domains":{"actions":["*.example.com"]}}',
    "192.0.2.0/24 203.0.113.0/24",
  ],
  "google-json": [
    json({
      creationTime: "2026-07-24T19:16:28.780563",
      prefixes: [{ ipv4Prefix: "192.0.2.0/27" }, { ipv6Prefix: "2001:db8::/64" }],
    }),
    "192.0.2.0/27 2001:db8::/64",
  ],
  "jsonl": [
    '{"ip":"192.0.2.1","score":9}\n{"ip":"203.0.113.2","score":2}\n',
    "192.0.2.1 203.0.113.2",
  ],
  "spamhaus-jsonl": [
    '{"cidr":"192.0.2.0/24","sblid":"SBL1"}\n{"type":"metadata","records":1}\n',
    "192.0.2.0/24",
  ],
  "tor-exit-addresses": [
    "ExitNode 00AA\nPublished 2026-03-11 13:07:19\nLastStatus 2026-03-12 08:00:00\n" +
    "ExitAddress 192.0.2.232 2026-03-12 08:10:51\n",
    "192.0.2.232",
  ],
  "p2p": [
    "Société #4, v1.2.3.4:192.0.2.8-192.0.2.20\nhttp://a: b:203.0.113.0-203.0.113.255\n",
    "192.0.2.8-20 203.0.113.0/24",
  ],
  "emule-dat": [
    "192.000.002.010 - 192.000.002.020 , 000 , a, b:AS1\n203.0.113.1   - 203.0.113.3  , 100 , c\n",
    "192.0.2.10-20 203.0.113.1-3",
  ],
  "ipset-save": [
    "create bad hash:net family inet hashsize 1024\nadd bad 192.0.2.0/24 timeout 30\n" +
    'add bad 203.0.113.9 comment "was nomatch 10.0.0.1"\n',
    "192.0.2.0/24 203.0.113.9",
  ],
  "stix-json": [
    json({ type: "bundle", objects: [{ pattern: "[ipv4-addr:value = '192.0.2.7']" }] }),
    "192.0.2.7",
  ],
  "crowdsec-json": [
    json([{
      decisions: [{ value: "192.0.2.7" }],
      scenario: "x",
      source: { range: "192.0.2.0/24" },
    }]),
    "192.0.2.7",
  ],
  "yaml": [
    "# Büro\nnets:\n  - 192.0.2.0/24\n  - cidr: '2001:db8::/32'\n    name: café\n",
    "192.0.2.0/24 2001:db8::/32",
  ],
  "terraform": [
    'locals {\n  nets = [\n    "192.0.2.0/24", # Büro\n    "203.0.113.9/32",\n  ]\n}\n',
    "192.0.2.0/24 203.0.113.9",
  ],
  "rir-stats": [
    "test|DE|ipv4|192.0.2.0|96|20260105|allocated\ntest|FR|ipv6|2001:db8::|32|20260105|assigned\n",
    "192.0.2.0-95 2001:db8::/32",
  ],
  "iptables": [
    "*filter\n:INPUT ACCEPT [0:0]\n-A INPUT -s 192.0.2.0/24 -j DROP\nCOMMIT\n",
    "192.0.2.0/24",
  ],
  "nftables": [
    "table ip f {\n\tset a {\n\t\ttype ipv4_addr\n\t\telements = { 192.0.2.1,\n\t\t203.0.113.5-203.0.113.9 }\n\t}\n}\n",
    "192.0.2.1 203.0.113.5-9",
  ],
  "mikrotik": [
    '/ip firewall address-list\nadd address=192.0.2.0/24 comment="Büro 2" list=a\n',
    "192.0.2.0/24",
  ],
  "hosts-deny": [
    "sshd: 192.0.2.1, 203.0.113.\nALL: [2001:db8::]/32\n",
    "192.0.2.1 203.0.113.0/24 2001:db8::/32",
  ],
  "nginx-geo": ["geo $bad {\n  default 0;\n  192.0.2.0/24 1;\n}\n", "192.0.2.0/24"],
  "allow-deny": [
    "allow 192.0.2.0/24;\nallow 2001:db8::1;\ndeny all;\n",
    "192.0.2.0/24 2001:db8::1",
  ],
};
