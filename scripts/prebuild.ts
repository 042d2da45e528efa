// The build command of wrangler.toml. It runs under Deno or Node.

import { bundleDashboard } from "./bundle_dashboard.ts";

await bundleDashboard(".");
