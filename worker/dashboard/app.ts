import { type Context, Hono } from "hono";
import { html } from "hono/html";
// @ts-types="./assets.d.ts"
import { packedAsset } from "../../generated/dashboard.js";
import { AdminError } from "../common/errors.ts";

const CONTENT_TYPES: Record<string, string> = {
  css: "text/css; charset=utf-8",
  js: "text/javascript; charset=utf-8",
  svg: "image/svg+xml",
};

/** The dashboard's page and files. They hold no data, so they load without the token. */
export const dashboard: Hono = new Hono();

// Mounted, "/" is only the path without its final slash.
dashboard.get("*", (c, next) => /^\/_ipgate\/?$/.test(c.req.path) ? page(c) : next());

dashboard.get("/assets/:name", (c) => {
  const name = c.req.param("name");
  const packed = packedAsset(name);
  if (!packed) throw new AdminError("not-found", "There is no such file.");
  const file = new Blob([Uint8Array.fromBase64(packed)]).stream().pipeThrough(
    new DecompressionStream("gzip"),
  );
  return c.body(file, 200, { "Content-Type": CONTENT_TYPES[name.split(".")[1]] });
});

function page(c: Context): Response | Promise<Response> {
  // A nonce, because 'self' would admit every script of the protected site.
  const nonce = crypto.randomUUID();
  const policy = [
    "default-src 'none'",
    `script-src 'nonce-${nonce}'`,
    `style-src 'nonce-${nonce}'`,
    "img-src 'self'",
    "connect-src 'self'",
    "worker-src 'none'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
  ];
  c.header("Content-Security-Policy", policy.join("; "));
  c.header("Cross-Origin-Opener-Policy", openerPolicy(c.req.header("User-Agent") ?? ""));
  c.header("Cross-Origin-Embedder-Policy", "require-corp");
  c.header("Referrer-Policy", "no-referrer");
  return c.html(html`
    <!DOCTYPE html>
    <html lang="en">
      <head>
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <meta name="color-scheme" content="light dark">
        <meta name="robots" content="noindex">
        <title>ipgate</title>
        <link rel="icon" href="/_ipgate/assets/icon.svg">
        <link rel="stylesheet" href="/_ipgate/assets/style.css" nonce="${nonce}">
        <script type="module" src="/_ipgate/assets/main.js" nonce="${nonce}"></script>
      </head>
      <body>
        <noscript>The ipgate dashboard needs JavaScript.</noscript>
      </body>
    </html>
  `);
}

/**
 * `noopener-allow-popups` cuts off whichever page opened this one, while `same-origin` spares a page
 * of the site that has the same headers. But a browser that does not know a value applies none.
 */
function openerPolicy(userAgent: string): string {
  const chrome = Number(/Chrome\/(\d+)/.exec(userAgent)?.[1]);
  const safari = Number(/Version\/(\d+\.\d)\S* (?:Mobile\S* )?Safari/.exec(userAgent)?.[1]);
  return chrome >= 131 || safari >= 18.4 ? "noopener-allow-popups" : "same-origin";
}
