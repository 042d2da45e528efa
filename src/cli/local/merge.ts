import { IPSet, type ListOptions } from "../../../mod.ts";
import { type Command, EXIT } from "../command.ts";
import { asLines, jsonWithArray, orStdin, OUTPUT_FLAG, writeText } from "../files.ts";
import { LIST_FLAGS, ListFile, listOptionsOf } from "../list_files.ts";
import { addressCounts, counted } from "../views.ts";

export const merge: Command = {
  name: "merge",
  operands: "[FILE...]",
  summary: "Combine list files into the fewest CIDR blocks",
  details: "It joins the FILEs, keeps what is in every --intersect file, and drops what is in\n" +
    "any --exclude file. --format, --column and the filters apply to the FILEs alone.",
  flags: {
    intersect: { value: "FILE", repeats: true, help: "Keep only what this list has too" },
    exclude: { value: "FILE", repeats: true, help: "Drop what this list has" },
    ipv4: { short: "4", help: "Keep only IPv4" },
    ipv6: { short: "6", help: "Keep only IPv6" },
    ranges: { help: "Print first-last ranges instead of blocks" },
    count: { help: "Print only how many blocks and addresses there are" },
    ...LIST_FLAGS,
    ...OUTPUT_FLAG,
  },
  examples: [
    "ipgate merge scanners.txt abuse.txt --exclude friends.txt --output deny.txt",
    "ipgate merge scanners.txt --intersect abuse.txt --count",
    "ipgate merge ip-ranges.json --where service=S3 -4",
  ],

  async run(args) {
    args.atMostOne("ipv4", "ipv6");
    const options = listOptionsOf(args);
    const read = async (path: string, options: ListOptions = {}): Promise<IPSet> =>
      (await ListFile.read(path)).parse(options, args.has("skip-problems")).set;

    let set = IPSet.empty;
    for (const path of orStdin(args.operands, "FILE")) set = set.union(await read(path, options));
    for (const path of args.all("intersect")) set = set.intersection(await read(path));
    for (const path of args.all("exclude")) set = set.difference(await read(path));
    if (args.has("ipv4")) set = set.intersection(IPSet.from("0.0.0.0/0"));
    if (args.has("ipv6")) set = set.intersection(IPSet.from("::/0"));

    const counts = { ipv4Count: String(set.count(4)), ipv6Count: String(set.count(6)) };
    const unit = args.has("ranges") ? "range" : "block";
    const items = args.has("ranges") ? set.ranges() : set.prefixBlocks();
    let text: Iterable<string>;
    if (args.has("count")) {
      let count = 0;
      while (!items.next().done) count++;
      text = asLines([
        args.json
          ? JSON.stringify({ ...counts, [`${unit}Count`]: count })
          : `${counted(count, unit)}: ${addressCounts(counts)}`,
      ]);
    } else {
      text = args.json ? jsonWithArray(counts, `${unit}s`, items) : asLines(items);
    }
    await writeText(text, args.text("output"));
    return EXIT.success;
  },
};
