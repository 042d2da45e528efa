export { Parameters } from "../common/parameters.ts";
