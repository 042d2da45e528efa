// The runtime's own module, for the type checker. The global form of @cloudflare/workers-types
// declares it too, but its Request and Response clash with Deno's.
declare module "cloudflare:workers" {
  export const DurableObject:
    typeof import("@cloudflare/workers-types/index.ts").CloudflareWorkersModule.DurableObject;
}
