// Runs Debian's nginx and apache2 on loopback, and asks them for their verdicts. The client's address
// goes in a header, which each server is told to trust.

import { Agent, request } from "node:http";

const APACHE_MODULES = `mpm_event authz_core authz_host authz_user authn_core authn_file auth_basic
  access_compat alias dir env setenvif rewrite remoteip autoindex`.split(/\s+/);

/** A line for a password file, with the credentials that every request carries. */
export const USER = "user:{SHA}W6ph5Mm5Pz8GgiULbPgzG37mj9g=\n";

export function freePort() {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return listener.addr.port;
}

/** `text` is the inside of `http`. Its servers must listen on 127.0.0.1. */
export function nginxCommand(folder, text) {
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    .map((name) => `${name}_temp_path ${folder}/tmp;`).join(" ");
  Deno.writeTextFileSync(
    `${folder}/nginx.conf`,
    `daemon off; master_process off; pid ${folder}/pid; events {}
    http { access_log off; ${temporary} root ${folder}/www;
    set_real_ip_from 127.0.0.1; real_ip_header X-Client;\n${text}\n}`,
  );
  return ["nginx", "-p", folder, "-e", `${folder}/log`, "-c", `${folder}/nginx.conf`];
}

export function apacheCommand(folder, text, port, modules = []) {
  const loads = [...APACHE_MODULES, ...modules]
    .map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`);
  Deno.writeTextFileSync(
    `${folder}/apache.conf`,
    `${loads.join("\n")}
    Listen 127.0.0.1:${port}
    ServerName 127.0.0.1
    User www-data
    Group www-data
    PidFile ${folder}/pid
    ErrorLog ${folder}/log
    MaxKeepAliveRequests 0
    RemoteIPHeader X-Client
    RemoteIPInternalProxy 127.0.0.1\n${text}\n`,
  );
  return ["apache2", "-X", "-d", folder, "-f", `${folder}/apache.conf`];
}

/** The status of each request. Throws what the server printed if it does not start. */
export async function askServer([name, ...args], port, requests) {
  const server = new Deno.Command(name, { args, stdout: "null", stderr: "piped" }).spawn();
  let hasExited = false;
  const output = server.output().finally(() => hasExited = true);
  const agent = new Agent({ keepAlive: true });
  try {
    while (!await isListening(port)) {
      if (hasExited) throw new Error(new TextDecoder().decode((await output).stderr));
      await new Promise((resolve) => setTimeout(resolve, 10));
    }
    const statuses = [];
    for (const one of requests) statuses.push(await statusOf(one, port, agent));
    return statuses;
  } finally {
    agent.destroy();
    if (!hasExited) server.kill("SIGKILL");
    await output;
  }
}

function isListening(port) {
  return Deno.connect({ hostname: "127.0.0.1", port }).then(
    (open) => (open.close(), true),
    () => false,
  );
}

function statusOf({ ip, method, host, path }, port, agent) {
  return new Promise((resolve) => {
    const headers = {
      "Host": host,
      "X-Client": ip,
      "Authorization": `Basic ${btoa("user:password")}`,
    };
    request({ host: "127.0.0.1", port, method, path, headers, agent }, (response) => {
      response.resume().on("end", () => resolve(response.statusCode));
    }).on("error", () => resolve(444)).end();
  });
}
