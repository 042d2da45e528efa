/** Redraws docs/images/dashboard.png: `deno run -A tests/worker/dashboard/screenshot.ts`. */
import { fileURLToPath } from "node:url";
import { PERIOD_MS, startOf } from "../../../worker/stats/records.ts";
import { startWorker } from "../harness.ts";
import { Dashboard, launch, newContext } from "./browser.ts";
import { fillWithSample } from "./sample_site.ts";

/** A made-up day: a daily swell, and a scan that comes and goes. */
function madeUpPeriod(start, age) {
  const swell = 1.4 + Math.sin(age / 46 + 1) + Math.sin(age * 1.7) / 3 + Math.sin(age / 3) / 9;
  const scan = 260 * Math.exp(-(((age - 170) / 9) ** 2));
  const hits = (rule, allowed, refused) => ({ rule, allowed: allowed | 0, refused: refused | 0 });
  const rules = [
    hits("default allow", 120 * swell, 0),
    hits("allow list partners", 30 * swell, 0),
    hits("deny list scanners", 0, 9 + scan),
    hits("deny all path /admin/* *.env status 404", 0, 4 + scan / 5),
  ];
  const sum = (kind) => rules.reduce((total, rule) => total + rule[kind], 0);
  const series = [{ time: start, allowed: sum("allowed"), refused: sum("refused") }];
  return { series, rules, otherHits: 0 };
}

await using worker = await startWorker();
await fillWithSample(worker);
await (await worker.admin("/lists/scanners/accept", { method: "POST" })).text();
await (await worker.admin("/stats")).text();
const periods = Array.from(
  { length: 288 },
  (_, age) => madeUpPeriod(startOf(Date.now(), PERIOD_MS) - age * PERIOD_MS, age),
);
const insert =
  "REPLACE INTO arrivals_v1 SELECT value ->> '$.series[0].time', value FROM json_each(?)";
await worker.sql("TrafficStats", "traffic", insert, JSON.stringify(periods));

await using browser = await launch();
const context = await newContext(browser, { viewport: { width: 1200, height: 800 } });
const dashboard = new Dashboard(worker, await context.newPage());
await dashboard.open();
await dashboard.page.mouse.move(0, 0);
const path = fileURLToPath(new URL("../../../docs/images/dashboard.png", import.meta.url));
await dashboard.page.screenshot({ path, fullPage: true });
