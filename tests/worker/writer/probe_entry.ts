/**
 * The Worker with the clock of clock_entry.ts, and with `POST /automatic` (a batch of automatic bans)
 * and `GET /rows` (the rows that the writer has read and written since it was last asked).
 */
import { writer } from "../../../worker/common/writer_stub.ts";
import gateway, { RuleWriter as Writer } from "./clock_entry.ts";

export * from "./clock_entry.ts";

export class RuleWriter extends Writer {
  #cursors = [];
  #alarms = 0;

  constructor(ctx, env) {
    super(ctx, env);
    const { storage } = ctx;
    const exec = storage.sql.exec.bind(storage.sql);
    storage.sql.exec = (...query) => {
      this.#cursors.push(exec(...query));
      return this.#cursors.at(-1);
    };
    const setAlarm = storage.setAlarm.bind(storage);
    storage.setAlarm = (time) => {
      this.#alarms++;
      return setAlarm(time);
    };
  }

  rows() {
    const sum = (field) => this.#cursors.reduce((sum, cursor) => sum + cursor[field], 0);
    const rows = { read: sum("rowsRead"), written: sum("rowsWritten") + this.#alarms };
    this.#cursors = [];
    this.#alarms = 0;
    return rows;
  }
}

export default {
  async fetch(request, env, ctx) {
    const { pathname } = new URL(request.url);
    if (pathname === "/rows") return Response.json(await writer(env).rows());
    if (pathname !== "/automatic") return gateway.fetch(request, env, ctx);
    // Times are given from now, since the test cannot see this clock.
    const bans = (await request.json()).map(({ ip, ago = 0, lasts }) => ({
      ip,
      created: Date.now() - ago,
      expires: Date.now() + lasts,
      rule: "ban all path /trap for 1d",
      evidence: "GET /trap",
    }));
    return Response.json(await writer(env).addAutomaticBans(bans));
  },
};
