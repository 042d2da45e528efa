// Makes a generated configuration harder to know: a part of it goes into a file that only the server
// gets, along with text that lifts refusals, and some of the site's files are missing.

import { apacheConfiguration, Dice, nginxConfiguration } from "./configurations.ts";

const GRANT = "Require all granted\nAllow from all";
const IN_NGINX_BLOCK = [
  "allow all;",
  "return 200;",
  "rewrite ^ /x.php last;",
  "satisfy any; auth_basic Staff; auth_basic_user_file users;",
  "error_page 403 404 410 =200 /x.php;",
  'location ~ "." { allow all; }',
];
const IN_APACHE_FOLDER = [
  GRANT,
  "Satisfy Any\nAllow from all",
  `<Files *>\n${GRANT}\n</Files>`,
  `<If true>\n${GRANT}\n</If>`,
  "RewriteEngine On\nRewriteRule ^ - [L]",
];
const IN_APACHE_SERVER = [
  `<Location />\n${GRANT}\n</Location>`,
  "RewriteEngine On\nRewriteRule ^ /x.php [L]",
  "Alias /b /srv/app/a",
];

/** What may stand in each kind of block. "" is the top level. */
const OVERRIDES = {
  nginx: {
    "": ["error_page 403 404 410 =200 /x.php;", "map $uri $mapped { default 0; }"],
    server: [...IN_NGINX_BLOCK, "location = /b/.ht { allow all; }", "server_name w.b.test;"],
    location: IN_NGINX_BLOCK,
  },
  apache: {
    "": IN_APACHE_SERVER,
    VirtualHost: [...IN_APACHE_SERVER, "ServerAlias w.b.test a.test"],
    Location: [GRANT, `<If true>\n${GRANT}\n</If>`, "Redirect 302 /x.php", "Alias /srv/www/c"],
    RequireAll: ["Require all granted\nSatisfy Any\nAllow from all"],
    Directory: IN_APACHE_FOLDER,
    htaccess: IN_APACHE_FOLDER,
  },
};

/** `hidden` has the files that the translator does not get, and `exists` picks the site's files. */
export function withheldConfiguration(format, seed) {
  const dice = new Dice(~seed);
  const { text, base } = format === "nginx"
    ? { text: nginxConfiguration(seed, true) }
    : apacheConfiguration(seed, true);
  const lines = text.split("\n");
  const hidden = {};
  if (dice.below(3) > 0) {
    const blocks = enclosingBlocks(lines, base ? "htaccess" : "");
    // The deeper of two places, since less is left to check after an include at the top.
    const [start] = [dice.below(lines.length), dice.below(lines.length)]
      .sort((a, b) => blocks[b].depth - blocks[a].depth);
    const block = blocks[start];
    const ends = [start, ...blocks.keys().filter((at) => at > start && blocks[at] === block)];
    // The testbed gives each server its port in the main text.
    const end = dice.pick(
      ...ends.filter((end) => !/[ :]80\b/.test(lines.slice(start, end).join())),
    );
    const override = dice.pick("", ...OVERRIDES[format][block.name] ?? [GRANT]);
    if (block.name === "Directory" && dice.below(3) === 0 && !block.argument.includes("*")) {
      hidden[`${block.argument}/.htaccess`] = override;
      lines.splice(start, 0, "AllowOverride All");
    } else {
      // An .htaccess file cannot include another, but it can hold a section that rules cannot judge.
      const moved = [override, ...lines.splice(start, end - start)].join("\n");
      const include = format === "nginx" ? "include /srv/hidden;" : "Include /srv/hidden";
      lines.splice(start, 0, base ? `<IfFile /srv/hidden>\n${moved}\n</IfFile>` : include);
      hidden["/srv/hidden"] = moved;
    }
  }
  // A folder that a <Directory> names, or that an .htaccess file stands in, is there.
  const named = [`/srv/www${base ?? ""}`, ...text.match(/(?<=<Directory )[^>]+/g) ?? []];
  const oneIn = dice.pick(2, 5, 1000);
  const exists = (path) =>
    named.some((folder) => `${folder}/`.startsWith(`${path}/`)) || dice.below(oneIn) > 0;
  return { text: lines.join("\n"), base, hidden, exists };
}

/** For the place before each line, the block that it is in. */
function enclosingBlocks(lines, top) {
  const open = [{ name: top, depth: 0 }];
  return lines.map((line) => {
    const block = open.at(-1);
    const [, name, argument] = /^<(\w+) ?(.*)>$/.exec(line) ??
      /^(server|location) (?!.*\}$)(.*)/.exec(line) ?? [];
    if (name) open.push({ name, argument, depth: open.length });
    else if (/^(<\/|\}$)/.test(line)) open.pop();
    return block;
  });
}
