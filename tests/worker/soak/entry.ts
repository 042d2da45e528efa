// fault_entry.ts, with the limiters asking for a fault on only some of their calls. They are called
// so often that asking would take much of the run's time.
import { ClientLimiter as Faulty } from "../fault_entry.ts";

export { default, RuleWriter, TrafficStats } from "../fault_entry.ts";

const CALLS_PER_QUESTION = 11;
let calls = 0;

export class ClientLimiter extends Faulty {
  constructor(ctx, env) {
    const noFault = { json: () => ({}) };
    const fetch = (...args) =>
      ++calls % CALLS_PER_QUESTION === 0 ? env.OBJECT_FAULTS.fetch(...args) : noFault;
    super(ctx, { ...env, OBJECT_FAULTS: { fetch } });
  }
}
