/** The Worker's counters, with any method of their object callable as `POST /METHOD` with JSON. */
import * as gateway from "../../../worker/index.ts";
import { statsObject } from "../../../worker/stats/recorder.ts";

export const { RuleWriter, ClientLimiter } = gateway;

export class TrafficStats extends gateway.TrafficStats {
  /** Runs the alarm now, and tells whether it has set another. */
  async sweep() {
    await this.ctx.storage.deleteAlarm();
    await this.alarm();
    return this.hasAlarm();
  }

  async hasAlarm() {
    return await this.ctx.storage.getAlarm() !== null;
  }

  /** The rows that the runtime bills for storing a batch. */
  async rowsWrittenBy(batch) {
    const { sql } = this.ctx.storage;
    const exec = sql.exec.bind(sql);
    const cursors = [];
    sql.exec = (...args) => cursors[cursors.push(exec(...args)) - 1];
    await this.record(batch, 1);
    delete sql.exec;
    return cursors.reduce((sum, { rowsWritten }) => sum + rowsWritten, 0);
  }
}

export default {
  async fetch(request, env) {
    const method = new URL(request.url).pathname.slice(1);
    return Response.json(await statsObject(env)[method](...await request.json()));
  },
};
