// For the CLI, the dashboard and followGateway. The package's own mod.ts exports none of this.

export type * from "./bans.ts";
export type * from "./changes.ts";
export type * from "./check.ts";
export * from "./client.ts";
export * from "./errors.ts";
export type * from "./history.ts";
export type * from "./lists.ts";
export type * from "./policy.ts";
export * from "./settings.ts";
export type * from "./stats.ts";
export type * from "./status.ts";
export type * from "./sync.ts";
export * from "./tokens.ts";
export { type ClientOptions, type Download, wholeText } from "./transport.ts";
