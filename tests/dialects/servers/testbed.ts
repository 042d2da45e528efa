// A folder of files, and a real server in front of it for each generated configuration.

import { FILES } from "./configurations.ts";
import { apacheCommand, askServer, freePort, nginxCommand, USER } from "./real_servers.ts";

/** 1 for a request that is served, 0 for a refusal, and "-" for a loop of rewrites. */
export function verdictOf(status) {
  // nginx answers 405 when it has admitted a POST to a static file.
  return status === 500 ? "-" : status < 400 || status === 405 ? "1" : "0";
}

/** Texts call its folder /srv. */
export class Testbed {
  #folder = Deno.makeTempDirSync();

  constructor() {
    Deno.chmodSync(this.#folder, 0o755);
    this.write("/srv/users", USER);
  }

  /** Fills /srv/www and /srv/app anew, with the files and folders for which `exists` holds. */
  makeFiles(exists, depth = 4) {
    const fill = (path, depth) => {
      Deno.mkdirSync(this.#local(path));
      for (const name of FILES) if (exists(`${path}/${name}`)) this.write(`${path}/${name}`, "");
      for (const name of depth > 0 ? ["a", "b"] : []) {
        if (exists(`${path}/${name}`)) fill(`${path}/${name}`, depth - 1);
      }
    };
    for (const { name, isDirectory } of [...Deno.readDirSync(this.#folder)]) {
      if (isDirectory) Deno.removeSync(`${this.#folder}/${name}`, { recursive: true });
    }
    for (const top of ["/srv/www", "/srv/app"]) fill(top, depth);
  }

  write(path, text) {
    Deno.writeTextFileSync(this.#local(path), this.#local(text));
  }

  /** The status of each request. With `base`, the text is that folder's `.htaccess`. */
  async ask(format, { text, base, hasScripts }, requests) {
    const port = freePort();
    if (format === "nginx") {
      const local = this.#local(text).replaceAll("listen 80", `listen 127.0.0.1:${port}`);
      return await askServer(nginxCommand(this.#folder, local), port, requests);
    }
    const htaccess = `/srv/www${base}.htaccess`;
    if (base) this.write(htaccess, text);
    // A file named *.php stands for a script, which also takes the paths below it.
    const main = `${hasScripts ? "<Files *.php>\nAcceptPathInfo On\n</Files>" : ""}
      <Directory />\nAuthType Basic\nAuthName Staff\nAuthUserFile users\nRequire all granted
      AllowOverride ${base ? "All" : "None"}\n</Directory>
      ${base ? "DocumentRoot /srv/www\nDirectoryIndex index.php" : text}`;
    const local = this.#local(main).replaceAll("*:80", `*:${port}`);
    try {
      return await askServer(apacheCommand(this.#folder, local, port), port, requests);
    } finally {
      if (base) Deno.removeSync(this.#local(htaccess));
    }
  }

  [Symbol.dispose]() {
    Deno.removeSync(this.#folder, { recursive: true });
  }

  #local(text) {
    return text.replaceAll("/srv/", `${this.#folder}/`);
  }
}
