/** Redraws docs/images/dashboard.png: `deno run -A tests/worker/dashboard/screenshot.ts`. */
import { fileURLToPath } from "node:url";
import { startWorker } from "../harness.ts";
import { Dashboard, launch, newContext } from "./browser.ts";
import { fillWithTraffic } from "./made_up_traffic.ts";
import { fillWithSample } from "./sample_site.ts";

await using worker = await startWorker();
await fillWithSample(worker);
await (await worker.admin("/lists/scanners/accept", { method: "POST" })).text();
await fillWithTraffic(worker);

await using browser = await launch();
const context = await newContext(browser, { viewport: { width: 1200, height: 1056 } });
const dashboard = new Dashboard(worker, await context.newPage());
await dashboard.open();
await dashboard.page.mouse.move(0, 0);
const path = fileURLToPath(new URL("../../../docs/images/dashboard.png", import.meta.url));
await dashboard.page.screenshot({ path });
