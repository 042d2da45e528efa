import { SAMPLES } from "../samples.ts";
import { assertReads, assertRefuses } from "../support.ts";

Deno.test("the address is found in any column, under any delimiter", () => {
  for (const delimiter of [",", ";", "\t", "|", " , "]) {
    const text = "Quarterly figures,,\n\nowner,Adresse,n\nAnn,192.0.2.1,3\n,,\n,192.0.2.8/30,4\n";
    assertReads(text.replaceAll(",", delimiter), "192.0.2.1 192.0.2.8/30");
  }
  assertReads("sep=;\nip;n\n192.0.2.1;7,5", "192.0.2.1");
  assertReads("| ip | who |\n|---|---|\n| 192.0.2.1 | a |", "192.0.2.1");
  assertReads("2026-01-02 12:30:45 192.0.2.1 ssh", "192.0.2.1");
  assertReads("Main office 192.0.2.1\nHome 192.0.2.7\nnot 10.0.0.1", "192.0.2.1 192.0.2.7", {
    lines: [3],
  });
});

Deno.test("two columns are a range when their names or values show it", () => {
  assertReads("owner,to,from\nx,10.9.0.20,10.0.0.5", "10.0.0.5-10.9.0.20");
  assertReads("Start IP;End IP\n10.0.0.5;10.0.0.20\n10.1.1.1;", "10.0.0.5-20", { lines: [3] });
  assertReads("US,10.0.0.5,10.0.0.20\nDE,10.0.1.5,10.0.1.20", "10.0.0.5-20 10.0.1.5-20");
  assertReads("192.0.2.0 192.0.2.255", "192.0.2.0/24");
  assertReads("net,first_ip,last_ip\n192.0.2.0/24,192.0.2.0,192.0.2.255", "192.0.2.0/24");
  assertReads("start,end\n240.0.0.0,255.255.255.255", "240.0.0.0/4");
  assertReads("start,end\n10.0.0.5,20\n10.0.1.9,10.0.1.1", "", { lines: [2, 3] });
});

Deno.test("unrelated address columns are refused until an option settles them", () => {
  const flows = "src,dst\n10.0.0.5,10.0.0.20\n";
  assertRefuses(flows, "ambiguous", /"src", "dst"; give "column"/);
  assertReads(flows, "10.0.0.20", { column: "DST" });
  assertReads(flows, "10.0.0.5", { column: 1 });
  assertReads(flows, "10.0.0.5 10.0.0.20", { column: "src,dst" });
  assertReads(flows, "10.0.0.5-20", { column: "1-2" });
  assertReads(flows, "10.0.0.5-20", { format: "range-csv" });
  assertRefuses("192.0.2.1,198.51.100.7\n192.0.2.2,198.51.100.9", "ambiguous", /"1", "2"/);
  assertRefuses("10.0.0.5,10.0.0.20,tcp\n10.0.0.5,10.0.0.21,udp", "ambiguous", /"1", "2"/);
  assertRefuses("10.0.0.5 10.0.0.9\n10.0.1.5 10.0.1.9\n10.0.2.5 10.0.2.9", "ambiguous", /"1-2"/);
});

Deno.test("a version or a remark is no second address column, but the other family is taken", () => {
  assertReads("firmware,ip\n1.2.3.4,192.0.2.1", "192.0.2.1");
  assertReads("ip,note\n192.0.2.1,10.0.0.1", "192.0.2.1");
  assertReads("ipv4,ipv6\n192.0.2.1,\n,2001:db8::1", "192.0.2.1 2001:db8::1");
});

Deno.test("a number is a prefix length only when its name or an option says so", () => {
  assertReads("network,prefix length\n192.0.2.0,24", "192.0.2.0/24");
  assertReads("ip,score\n192.0.2.0,24", "192.0.2.0");
  const bare = "192.0.2.0\t24\n10.0.0.0\t8";
  assertRefuses(bare, "ambiguous", /prefix lengths or scores.*"1\/2"/);
  assertReads(bare, "192.0.2.0/24 10.0.0.0/8", { column: "1/2" });
  assertReads(bare, "192.0.2.0 10.0.0.0", { format: "ipsum" });
  assertRefuses("JP|192.0.2.0|256|20110412", "ambiguous", /sizes of blocks/);
});

Deno.test("a column of netmasks makes blocks, and wildcard masks are reported", () => {
  const text = "192.0.2.0,255.255.255.0,a\n10.0.0.0,0.0.0.255,b\n10.0.0.1,0.0.0.0,c";
  assertReads(text, "192.0.2.0/24", { lines: [2, 3] });
});

Deno.test("quotes hold delimiters and lines, and a stray one swallows nothing", () => {
  assertReads('ip,note\n"192.0.2.1, 192.0.2.7",x', "192.0.2.1 192.0.2.7");
  assertReads(
    'note,ip\n"a ""b"", “c”,\n10.0.0.1,d",192.0.2.1\n公司，北京,192.0.2.2',
    "192.0.2.1-2",
  );
  assertReads('ip,note\n192.0.2.1,"a\n192.0.2.2,b\n192.0.2.3,"c"', "192.0.2.2-3", { lines: [2] });
});

Deno.test("no row vanishes", () => {
  assertReads('site,ips\na,"192.0.2.1 # old\n192.0.2.7"', "192.0.2.1 192.0.2.7");
  const text = "name,ip\na,192.0.2.1\nb,\nc,oops\nname,ip\n#4 office,192.0.2.4\n# d,192.0.2.5\n" +
    "e,192.0.2.6";
  assertReads(text, "192.0.2.1 192.0.2.6", { lines: [3, 4, 6] });
  assertReads("note;ip\na;192.0.2.1\n;192.0.2.2", "192.0.2.1-2");
  assertReads("example.com,foo\n192.0.2.1,bar", "192.0.2.1", { lines: [1] });
  assertReads("unknown,US\n192.0.2.1,DE", "192.0.2.1", { lines: [1] });
  assertReads(`${"192.0.2.1,a\n".repeat(300)}10.0.0.0,10.0.0.9`, "192.0.2.1", { lines: [301] });
});

Deno.test("where and minScore keep some rows", () => {
  const [csv] = SAMPLES.csv;
  assertReads(csv, "192.0.2.1 2001:db8::1", { where: { Country: ["de", "FR"] } });
  assertReads(csv, "2001:db8::1", { where: { country: ["DE", "FR"] }, minScore: 8 });
  assertReads(SAMPLES.ipsum[0], "192.0.2.20 198.51.100.7", { minScore: 8 });
  assertReads(SAMPLES.dshield[0], "192.0.2.0/24", { minScore: 100 });
  assertReads(SAMPLES["geofeed-csv"][0], "2001:db8::/48", { where: { city: "são paulo" } });
  assertReads(SAMPLES["range-csv"][0], "192.0.2.0/24", { where: { country: "Aruba" } });
  assertReads("192.0.2.1 7\n192.0.2.3 1", "192.0.2.1", { minScore: 2 });
  const scores = "ip;score\n192.0.2.1;7,5\n192.0.2.2;n/a\n192.0.2.3;1,234\n192.0.2.4";
  assertReads(scores, "192.0.2.1", { minScore: 7.2, lines: [3, 4, 5] });
});

Deno.test("a filter on another column does not settle allow and deny rows", () => {
  const text = "ip,action,site\n192.0.2.1,allow,a\n192.0.2.2,deny,a";
  assertRefuses(text, "ambiguous", /"allow".*"deny"/, { where: { site: "a" } });
  assertReads(text, "192.0.2.1", { where: { action: "allow" } });
});

Deno.test("an option that the file cannot meet is refused with what the file has", () => {
  const [csv] = SAMPLES.csv;
  assertRefuses(csv, "option", /no column "addr"; it has "name", "ip"/, { column: "addr" });
  assertRefuses(csv, "option", /no column "9"/, { column: 9 });
  assertRefuses(csv, "option", /holds no address; these do: ip/, { column: "name" });
  assertRefuses(csv, "option", /no column "land"; it has "name"/, { where: { land: "DE" } });
  assertRefuses(csv, "option", /"country" has "DE", "US", "FR"/, { where: { country: "XX" } });
  assertRefuses(csv, "option", /highest score is 1200/, { minScore: 5000 });
  assertRefuses(csv, "option", /"key" does not apply/, { key: "hooks" });
  assertRefuses("192.0.2.1", "option", /no scores/, { minScore: 1 });
  assertRefuses("192.0.2.1", "option", /no column "country"/, { where: { country: "DE" } });
});

Deno.test("a misspelt or malformed option is refused", () => {
  for (
    const options of [
      { minscore: 3 },
      { minScore: NaN },
      { format: "xml" },
      { column: 0 },
      { key: [] },
      { where: "a=b" },
      { where: new Map([["a", "b"]]) },
    ]
  ) assertRefuses("192.0.2.1", "option", new RegExp(Object.keys(options)[0]), options);
});
