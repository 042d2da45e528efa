// Parsing and formatting one address, beside ipaddr.js and ip-address.

import { Address4, Address6 } from "ip-address";
import ipaddr from "ipaddr.js";
import { IPAddress } from "../../mod.ts";
import { allocatedBlocks, queriesFrom } from "./data.ts";
import { race, seededRandom, speedUpRow } from "./harness.ts";

const TARGET = 3;

const FAMILIES = {
  4: { Ipaddr: ipaddr.IPv4, Address: Address4 },
  6: { Ipaddr: ipaddr.IPv6, Address: Address6 },
};

export async function* run() {
  for (const version of [4, 6]) {
    const texts = queriesFrom([allocatedBlocks(version)], version, seededRandom(version));
    const { Ipaddr, Address } = FAMILIES[version];

    // The peers are told the family; ipgate finds it out.
    const parsing = await race(texts, {
      ipgate: { call: (text) => IPAddress.parse(text), answer: String },
      "ipaddr.js": { call: (text) => Ipaddr.parse(text), answer: String },
      "ip-address": { call: (text) => new Address(text), answer: (parsed) => parsed.correctForm() },
    });
    yield speedUpRow(`Parsing IPv${version}`, parsing, TARGET);

    // No contender keeps the text that it read or wrote.
    const formatting = await race(texts, {
      ipgate: {
        inputs: texts.map((text) => IPAddress.parse(text)),
        call: (address) => flatten(address.toString()),
      },
      "ipaddr.js": {
        inputs: texts.map((text) => Ipaddr.parse(text)),
        call: (address) => flatten(address.toString()),
      },
      "ip-address": {
        inputs: texts.map((text) => new Address(text)),
        call: (address) => flatten(address.correctForm()),
      },
    });
    yield speedUpRow(`Formatting IPv${version}`, formatting, version === 6 ? TARGET : undefined);

    const both = await race(texts, {
      ipgate: (text) => flatten(IPAddress.parse(text).toString()),
      "ipaddr.js": (text) => flatten(Ipaddr.parse(text).toString()),
      "ip-address": (text) => flatten(new Address(text).correctForm()),
    });
    yield speedUpRow(`Parsing and then formatting IPv${version}`, both, TARGET);
  }
}

/** V8 puts off joining strings until they are read, so each result is read before it counts. */
function flatten(text) {
  return text.charCodeAt(text.length >> 1) > 0 && text;
}
