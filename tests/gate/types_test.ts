import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { text } from "./support.ts";

Deno.test("the guards fit Hono's and Deno's types in a strict project", async () => {
  const usage = fileURLToPath(new URL("./fixtures/typed_usage.ts", import.meta.url));
  const check = new Deno.Command(Deno.execPath(), { args: ["check", usage] });
  const { success, stderr } = await check.output();
  assert.ok(success, text(stderr));
});
