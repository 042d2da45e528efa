export * from "../../../src/api/mod.ts";
