/** A deployment with something in every view, all of it in documentation addresses. */
import { serve } from "../harness.ts";

/** Publishes the sample, and leaves one feed with a held download. */
export async function fillWithSample(worker) {
  // Every other address, so that they stay separate blocks.
  let feedText = Array.from({ length: 40 }, (_, at) => `198.51.100.${2 * at}`).join("\n");
  await using feed = serve(() => new Response(feedText));
  await worker.upload("partners", "192.0.2.64/27\n2001:db8:77::/48");
  await worker.upload("old-office", "192.0.2.128/28");
  const rules = `# The first rule that matches decides.
list scanners from ${feed.url}/scanners.txt every 1h keep-reserved

allow list partners
deny  all path /admin/* *.env status 404
deny  list scanners
log   all path /login
default allow
`;
  await worker.admin("/policy?note=Block+scanners", { method: "PUT", body: rules }).then(readAll);
  feedText = "198.51.100.2";
  await worker.admin("/lists/scanners/refresh", { method: "POST" }).then(readAll);
  const body = "203.0.113.9\n2001:db8:bad::/48";
  await worker.admin("/bans?expires=7d&note=Scraper", { method: "POST", body }).then(readAll);

  const visits = [
    ["192.0.2.70", "/admin/"],
    ["2001:db8:1::5", "/login"],
    ["198.51.100.14", "/wp-login.php"],
    ["203.0.113.9", "/products"],
    ["2001:db8:5eed:12::9abc", "/.env"],
  ];
  for (const [ip, path] of visits) {
    await worker.status(path, { ip, host: "shop.example.com", cf: { country: "NL", asn: 64496 } });
  }
}

function readAll(response) {
  return response.arrayBuffer();
}
