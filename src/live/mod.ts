export { followGateway, type FollowGatewayOptions } from "./follow_gateway.ts";
export { livePolicy, type LivePolicyOptions } from "./live_policy.ts";
export type { LiveSource } from "./source.ts";
