export { locate } from "./intervals.ts";
