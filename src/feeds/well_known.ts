// Feeds that many sites use. Only their URLs are here: the data stays with its publishers. It
// imports nothing, so that the dashboard can bundle it.

export interface WellKnownFeed {
  readonly title: string;
  /** What it holds, and what to watch for. */
  readonly summary: string;
  /** The rule that usually goes with it. */
  readonly use: "deny" | "allow";
  /** The publisher's terms in short, to be shown before the feed is added. */
  readonly terms: string;
  readonly termsUrl?: string;
  /** The name and URL of each list. Some publishers have a file for each IP version. */
  readonly lists: Readonly<Record<string, string>>;
  /** What follows the URL on each line. */
  readonly settings: string;
  /** Whether it is sometimes empty, so that the first publish may need `allow-empty`. */
  readonly mayBeEmpty?: boolean;
}

const UNCONFIRMED = "No licence is confirmed. Check the publisher's terms before you rely on it.";
const OWN_ADDRESSES =
  "The vendor publishes its own addresses. No licence or polling rule is confirmed.";

/** The `list` lines that declare a feed. */
export function feedLines({ lists, settings }: WellKnownFeed): string[] {
  return Object.entries(lists).map(([name, url]) => `list ${name} from ${url} ${settings}`);
}

export function wellKnownFeeds(): WellKnownFeed[] {
  return [...blocklists(), ...hostingRanges(), ...crawlers(), ...services()];
}

function blocklists(): WellKnownFeed[] {
  const firehol = (level: number, summary: string): WellKnownFeed => ({
    title: `FireHOL level ${level}`,
    summary: `${summary} IPv4 only. FireHOL's lists have held Cloudflare's own addresses.`,
    use: "deny",
    terms: "The terms of each of its sources apply. DShield, one of them, forbids commercial use.",
    termsUrl: "https://github.com/firehol/blocklist-ipsets",
    lists: {
      [`firehol-${level}`]: "https://raw.githubusercontent.com/firehol/blocklist-ipsets/master/" +
        `firehol_level${level}.netset`,
    },
    settings: "every 1h",
  });
  return [
    {
      title: "Spamhaus DROP",
      summary: "Networks that are hijacked or run by criminals.",
      use: "deny",
      terms:
        "Free. Credit Spamhaus and keep its notice. Fetching more often than hourly risks a block.",
      termsUrl: "https://www.spamhaus.org/blocklists/drop-fair-use-policy/",
      lists: {
        "spamhaus-drop-v4": "https://www.spamhaus.org/drop/drop_v4.json",
        "spamhaus-drop-v6": "https://www.spamhaus.org/drop/drop_v6.json",
      },
      settings: "every 1d",
    },
    firehol(1, "The most cautious of FireHOL's merged blocklists."),
    firehol(2, "Recent attackers, merged from several blocklists."),
    firehol(3, "A wider merge, with more false positives."),
    {
      title: "DShield",
      summary: "The blocks from which most attacks are reported.",
      use: "deny",
      terms: "CC BY-NC-SA 2.5: not for commercial use.",
      termsUrl: "https://creativecommons.org/licenses/by-nc-sa/2.5/",
      lists: { dshield: "https://feeds.dshield.org/block.txt" },
      settings: "every 1h",
    },
    {
      title: "Feodo Tracker",
      summary: "Botnet control servers. It is sometimes empty.",
      use: "deny",
      terms: "Reported to be CC0. Check the publisher's terms.",
      lists: { feodo: "https://feodotracker.abuse.ch/downloads/ipblocklist_recommended.txt" },
      settings: "every 1h",
      mayBeEmpty: true,
    },
    {
      title: "blocklist.de",
      summary: "Addresses that servers have recently reported for attacks.",
      use: "deny",
      terms: UNCONFIRMED,
      lists: { "blocklist-de": "https://lists.blocklist.de/lists/all.txt" },
      settings: "every 1h",
    },
    {
      title: "Emerging Threats",
      summary: "Compromised hosts.",
      use: "deny",
      terms: UNCONFIRMED,
      lists: {
        "emerging-threats": "https://rules.emergingthreats.net/blockrules/compromised-ips.txt",
      },
      settings: "every 12h",
    },
    {
      title: "CINS Army",
      summary: "Addresses with a poor reputation on the CINS sensors.",
      use: "deny",
      terms: UNCONFIRMED,
      lists: { cins: "https://cinsscore.com/list/ci-badguys.txt" },
      settings: "every 3h",
    },
    {
      title: "IPsum",
      summary: "Addresses that are on at least three public blocklists.",
      use: "deny",
      terms: "Unlicense, but it merges other lists, which have their own terms.",
      termsUrl: "https://github.com/stamparm/ipsum",
      lists: { ipsum: "https://raw.githubusercontent.com/stamparm/ipsum/master/levels/3.txt" },
      settings: "every 1d",
    },
    {
      title: "Tor exit nodes",
      summary: 'Where Tor traffic comes from. On Cloudflare, "country T1" needs no feed.',
      use: "deny",
      terms: "Reported to be CC0. Check the publisher's terms.",
      lists: { tor: "https://check.torproject.org/torbulkexitlist" },
      settings: "every 1h",
    },
  ];
}

function hostingRanges(): WellKnownFeed[] {
  const host = (title: string, lists: Record<string, string>, options?: string) =>
    vendor(title, "Servers that anyone can rent, and some VPNs.", "deny", lists, options);
  return [
    host(
      "AWS EC2",
      { "aws-ec2": "https://ip-ranges.amazonaws.com/ip-ranges.json" },
      "where service=EC2",
    ),
    host("Google Cloud", { "google-cloud": "https://www.gstatic.com/ipranges/cloud.json" }),
    host("Oracle Cloud", {
      "oracle-cloud": "https://docs.oracle.com/en-us/iaas/tools/public_ip_ranges.json",
    }),
    host("DigitalOcean", { digitalocean: "https://www.digitalocean.com/geo/google.csv" }),
  ];
}

function crawlers(): WellKnownFeed[] {
  const crawler = (title: string, lists: Record<string, string>) =>
    vendor(title, "The addresses of the real crawler.", "allow", lists);
  return [
    crawler("Googlebot", {
      googlebot: "https://developers.google.com/static/crawling/ipranges/common-crawlers.json",
    }),
    crawler("Bingbot", { bingbot: "https://www.bing.com/toolbox/bingbot.json" }),
    crawler("Applebot", { applebot: "https://search.developer.apple.com/applebot.json" }),
    crawler("OpenAI GPTBot", { gptbot: "https://openai.com/gptbot.json" }),
    crawler("OpenAI SearchBot", { "openai-searchbot": "https://openai.com/searchbot.json" }),
    crawler("ChatGPT-User", { "chatgpt-user": "https://openai.com/chatgpt-user.json" }),
  ];
}

function services(): WellKnownFeed[] {
  const cdn = "The CDN's own servers, which all its customers share.";
  const monitor = "Where its uptime checks come from.";
  return [
    vendor("Stripe webhooks", "Where Stripe sends webhooks from.", "allow", {
      "stripe-webhooks": "https://stripe.com/files/ips/ips_webhooks.json",
    }, "key WEBHOOKS"),
    vendor(
      "GitHub webhooks",
      "Where GitHub sends webhooks from. It allows 60 calls an hour from an address, which other " +
        "Workers may share, so a secret with a GitHub token helps.",
      "allow",
      { "github-webhooks": "https://api.github.com/meta" },
      "key hooks",
    ),
    vendor("UptimeRobot", monitor, "allow", {
      uptimerobot: "https://uptimerobot.com/inc/files/ips/IPv4andIPv6.txt",
    }),
    vendor("Pingdom", monitor, "allow", {
      "pingdom-v4": "https://my.pingdom.com/probes/ipv4",
      "pingdom-v6": "https://my.pingdom.com/probes/ipv6",
    }),
    vendor("Better Stack", monitor, "allow", {
      "better-stack": "https://uptime.betterstack.com/ips-by-cluster.json",
    }),
    vendor("Cloudflare", cdn, "allow", {
      "cloudflare-v4": "https://www.cloudflare.com/ips-v4",
      "cloudflare-v6": "https://www.cloudflare.com/ips-v6",
    }),
    vendor("Fastly", cdn, "allow", { fastly: "https://api.fastly.com/public-ip-list" }),
  ];
}

function vendor(
  title: string,
  summary: string,
  use: WellKnownFeed["use"],
  lists: WellKnownFeed["lists"],
  options = "",
): WellKnownFeed {
  return {
    title,
    summary,
    use,
    terms: OWN_ADDRESSES,
    lists,
    settings: `every 1d ${options}`.trim(),
  };
}
