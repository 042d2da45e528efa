export { fromApache } from "./apache/from_apache.ts";
export { type Dialect, DIALECTS, fromDialect } from "./from_dialect.ts";
export { fromJettyInet, JettyInetAccessList, type JettyInetOptions } from "./jetty/inet_access.ts";
export { fromJetty, JettyAccessList, type JettyOptions } from "./jetty/ip_access.ts";
export { fromNetty } from "./netty.ts";
export { fromNginx } from "./nginx/from_nginx.ts";
export type { TranslationOptions } from "./options.ts";
