export type { Connection } from "./limits/connections.ts";
export { decideRequest } from "./decide.ts";
export { dohResolver } from "./client/doh.ts";
export { guardFetch } from "./guard_fetch.ts";
export { guardListener, type Listener, type ListenerGuardOptions } from "./guard_listener.ts";
export { type HonoContext, ipGate } from "./ip_gate.ts";
export { MemoryRateStore } from "./limits/memory_store.ts";
export type { AutomaticBan, Hit, RateExcess, RateStore, StoredBan } from "./limits/store.ts";
export type {
  GuardOptions,
  HttpGuardOptions,
  Limiter,
  PolicySource,
  ProxyOptions,
  Refusal,
  Release,
  Slot,
  Verdict,
} from "./options.ts";
export { peerAddress } from "./runtimes.ts";
export { verdictOf } from "./verdicts.ts";
