/** The Worker with a clock that a test can put forward, by `POST /skip?ms=`. */
import gateway, { RuleWriter as Writer } from "../../../worker/index.ts";
import { writer } from "../../../worker/common/writer_stub.ts";

export * from "../../../worker/index.ts";

const realNow = Date.now;
let skipped = 0;
Date.now = () => realNow() + skipped;

export class RuleWriter extends Writer {
  /** The runtime's clock has not moved, so this brings the pending alarm forward to match. */
  async skip(ms) {
    const alarm = await this.ctx.storage.getAlarm();
    skipped += ms;
    if (alarm !== null && alarm <= Date.now()) await this.ctx.storage.setAlarm(realNow());
  }
}

export default {
  async fetch(request, env, ctx) {
    const { pathname, searchParams } = new URL(request.url);
    if (pathname !== "/skip") return gateway.fetch(request, env, ctx);
    await writer(env).skip(Number(searchParams.get("ms")));
    return new Response();
  },
};
