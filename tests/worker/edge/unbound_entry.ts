/** The Worker in a project whose configuration forgot the KV namespace. */
import { wrapBindings } from "../wrap_bindings.ts";

const wrapped = wrapBindings((env) => ({ ...env, RULES: undefined }));
export const { RuleWriter, ClientLimiter, TrafficStats } = wrapped;
export default wrapped.worker;
