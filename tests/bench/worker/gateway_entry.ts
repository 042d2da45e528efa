import { fetchDirectly } from "./direct_fetch.ts";

fetchDirectly();

export * from "../../../worker/index.ts";
export { default } from "../../../worker/index.ts";
