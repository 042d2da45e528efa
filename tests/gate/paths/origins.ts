// Real servers on loopback, each serving one small site. Every script and file says its own name.

import express from "express";
import { connect, until } from "../support.ts";

const SCRIPTS = ["wp-login.php", "index.php", "admin/tool.php"];

function findProgram(pattern) {
  for (const folder of ["/usr/sbin", "/usr/bin"]) {
    try {
      const entry = [...Deno.readDirSync(folder)].find(({ name }) => pattern.test(name));
      if (entry) return `${folder}/${entry.name}`;
    } catch {
      // Not every system has both folders.
    }
  }
}

const [nginx, apache, fpm] = [/^nginx$/, /^apache2$/, /^php-fpm[\d.]*$/].map(findProgram);

async function writeSite() {
  const root = await Deno.makeTempDir({ prefix: "ipgate-origin-" });
  // The servers' workers drop their privileges.
  await Deno.chmod(root, 0o755);
  for (const folder of ["www/admin", "cgi-bin"]) {
    await Deno.mkdir(`${root}/${folder}`, { recursive: true });
  }
  const write = (name, text) => Deno.writeTextFile(`${root}/${name}`, text, { mode: 0o755 });
  for (const name of SCRIPTS) await write(`www/${name}`, `<?php echo "served ", "/${name} ";`);
  for (const name of [".env", "a.css"]) await write(`www/${name}`, `served /${name} `);
  for (const name of ["cgi-bin/status", "www/form.cgi"]) {
    const path = name.replace(/^www\//, "");
    await write(name, `#!/bin/sh\nprintf 'Content-Type: text/plain\\n\\nserved %s ' /${path}\n`);
  }
  return root;
}

function freePort() {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return listener.addr.port;
}

async function start(stack, port, program, args) {
  const child = new Deno.Command(program, { args, stdout: "null", stderr: "null" }).spawn();
  stack.defer(async () => {
    child.kill();
    await child.status;
  });
  await until(() => connect(port).then((connection) => connection.close() ?? true, () => false));
  return port;
}

async function startPhp(stack, root) {
  const port = freePort();
  const config = `[global]\nerror_log = /dev/null\n[www]\nlisten = 127.0.0.1:${port}\n` +
    `pm = static\npm.max_children = 1\n${
      Deno.uid() === 0 ? "user = nobody\ngroup = nogroup" : ""
    }\n`;
  await Deno.writeTextFile(`${root}/fpm.conf`, config);
  return start(stack, port, fpm, ["-F", "-n", "-y", `${root}/fpm.conf`]);
}

const STARTERS = {
  "nginx with PHP": nginx && fpm && async function (stack, root) {
    const [php, port] = [await startPhp(stack, root), freePort()];
    const folders = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
      .map((name) => `${name}_temp_path ${root}/${name};`).join(" ");
    await Deno.writeTextFile(
      `${root}/nginx.conf`,
      `daemon off; master_process off; pid ${root}/pid; events {}
      http { access_log off; ${folders}
        server { listen 127.0.0.1:${port}; root ${root}/www;
          location ~ [^/]\\.php(/|$) {
            fastcgi_split_path_info ^(.+?\\.php)(/.*)$;
            fastcgi_param REQUEST_METHOD $request_method;
            fastcgi_param SCRIPT_FILENAME $document_root$fastcgi_script_name;
            fastcgi_pass 127.0.0.1:${php};
          } } }`,
    );
    return start(stack, port, nginx, ["-e", "/dev/null", "-c", `${root}/nginx.conf`]);
  },

  "Apache with PHP and CGI": apache && fpm && async function (stack, root) {
    const [php, port] = [await startPhp(stack, root), freePort()];
    const modules = ["mpm_prefork", "authz_core", "alias", "cgi", "proxy", "proxy_fcgi"]
      .map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`);
    await Deno.writeTextFile(
      `${root}/apache.conf`,
      `${modules.join("\n")}
      ServerName site.test\nListen 127.0.0.1:${port}\nPidFile ${root}/pid\nErrorLog /dev/null
      User nobody\nGroup nogroup\nDocumentRoot ${root}/www\nScriptAlias /cgi-bin/ ${root}/cgi-bin/
      AllowEncodedSlashes On
      <FilesMatch \\.php$>\nSetHandler proxy:fcgi://127.0.0.1:${php}\n</FilesMatch>
      <FilesMatch \\.cgi$>\nSetHandler cgi-script\nOptions +ExecCGI\n</FilesMatch>\n`,
    );
    // Apache signals its whole process group when it stops, so it gets a group of its own.
    return start(stack, port, apache, ["-d", root, "-f", `${root}/apache.conf`, "-DNO_DETACH"]);
  },

  async Express(stack, root) {
    const app = express().use(express.static(`${root}/www`, { dotfiles: "allow" }));
    for (const path of ["/report.csv", "/private"]) {
      app.get(path, (_, response) => response.send(`served ${path} `));
    }
    app.use((_error, _request, response, _next) => response.sendStatus(400));
    const server = await new Promise((resolve) => {
      const server = app.listen(0, "127.0.0.1", () => resolve(server));
    });
    stack.defer(() => new Promise((resolve) => server.close(resolve)));
    return server.address().port;
  },
};

/** Each server's name, and a function that starts it, or undefined if it is not installed. */
export const ORIGINS = Object.entries(STARTERS).map(([name, starter]) => [
  name,
  starter && async function () {
    await using stack = new AsyncDisposableStack();
    const root = await writeSite();
    stack.defer(() => Deno.remove(root, { recursive: true }));
    const port = await starter(stack, root);
    return Object.assign(stack.move(), { port });
  },
]);
