// Seeded random configurations of nginx and Apache, and the requests to try on them. None of them
// passes a request on or looks up a name. With `hasUnknowns` they also test what rules cannot see.

export const REQUESTS = {
  ips: ["10.1.1.1", "10.1.2.1", "192.0.2.7", "2001:db8::1"],
  paths:
    `/ /x.php /a /a/ /ab /a/index.php /a/x.php /a/y.CSS /a/b/ /a/b/c /a/b/x.php /a/b/.ht /b/ /b/.ht
    /b/y.css /b/a/x.php`.split(/\s+/),
  methods: ["GET", "POST"],
  hosts: ["a.test", "w.b.test"],
};

/** Every folder has each of these, so no request fails for want of a file. */
export const FILES = ["index.php", "x.php", "y.css", "y.CSS", ".ht", "c", "ab"];

const BLOCKS = ["10.1.1.1", "10.1.1.0/24", "10.0.0.0/8", "192.0.2.0/24", "2001:db8::/32"];
const ADDRESS_PATTERNS = [
  "^10\\.1\\.1\\.",
  "^10\\.1\\.[12]\\.1$",
  "^192.0.2.7$",
  "^2001:db8:",
  "^(10|192)\\.",
];
const URL_PATTERNS = [
  "\\.php$",
  "\\.php(/|$)",
  "^/a/",
  "/a/",
  "^/(a|b)/[^/]+$",
  "/\\.(?!well)",
  "\\.(css|ht)$",
  "^/a/(?!b)",
  "^/a/.*\\.php$",
  "b/?$",
  "^/[ab]{2}",
];

/** What chance seldom puts together. Seeds below zero stand for these. */
const RARE = {
  nginx: [
    "location /a/ { rewrite ^/a/x.php /b/y.css break; return 403; } location /b/ { deny all; }",
    "if ($mapped) { return 403; } location = /a/ { try_files /nonexistent /b/.ht; } location /b/ { deny 10.1.1.1; }",
    "error_page 403 = @b; location /a/ { return 403; } location @b { return 403; }",
    "location /a/b/c { if ($request_method = POST) { error_page 418 = @b; return 418; } } location @b { deny 10.0.0.0/8; }",
    "error_page 418 = @b; location /a/b/c { return 418; } location @b { deny 10.0.0.0/8; }",
  ],
  apache: [
    "RewriteEngine On\nRewriteRule ^/a/ - [S=1]\nRewriteRule php$ - [F]\nRewriteRule ht$ - [F]",
    "RewriteEngine On\nRewriteRule ^/a/ - [C]\nRewriteRule php$ - [C]\nRewriteRule x - [F]\nRewriteRule css$ - [F]",
    "RewriteEngine On\nRewriteRule ^/a/x.php /b/y.css [L]\n<Location /b>\nRequire all denied\n</Location>",
    "RewriteEngine On\nRewriteRule ^/b/(.*) /a/$1 [PT]\n<Location /a/x.php>\nRequire all denied\n</Location>\n<Location /b>\nRequire ip 10\n</Location>",
    "RewriteEngine On\nRewriteRule ^/b/ - [F]\n<VirtualHost *:80>\nServerName a.test\nRewriteEngine On\n</VirtualHost>\n<VirtualHost *:80>\nServerName w.b.test\nRewriteEngine On\nRewriteOptions Inherit\n</VirtualHost>",
    "Alias /a /srv/app\n<Directory /srv/app>\nRequire all denied\n</Directory>\n<VirtualHost *:80>\nAlias /a/b /srv/www/b\n</VirtualHost>",
    "AliasMatch ^/b/(.*)$ /srv/app/$1\n<Directory /srv/app/a>\nRequire all denied\n</Directory>\n<Location /a/b>\nRedirect 410\n</Location>",
    "<Directory /srv/www>\nRewriteEngine On\nRewriteRule php$ - [F]\n</Directory>\n<Directory /srv/www/a>\nRewriteRule ^b/c - [F]\n</Directory>",
    "<Directory /srv/www>\n<Limit POST>\nRequire ip 10\n</Limit>\n</Directory>\n<Files *.php>\nAuthMerging Or\nRequire ip 10.1.1\n</Files>",
    "<Directory /srv/www>\nRewriteEngine On\nRewriteRule ^b/ /a/x.php [END]\nRewriteRule ^a/ - [F]\n</Directory>",
    "<Directory /srv/www>\nRequire ip 10\n</Directory>\n<Directory /srv/www/a>\nAuthMerging Off\n</Directory>",
  ],
};

export class Dice {
  constructor(seed) {
    this.state = Math.imul(seed, 0x9e3779b1) | 1;
  }
  below(count) {
    this.state ^= this.state << 13;
    this.state ^= this.state >>> 17;
    this.state ^= this.state << 5;
    return (this.state >>> 8) % count;
  }
  /** One of the options. A function is called for its text. */
  pick(...options) {
    const option = options[this.below(options.length)];
    return typeof option === "function" ? option() : option;
  }
  maybe(oneIn, make) {
    return this.below(oneIn) === 0 ? this.pick(make) : "";
  }
  some(most, make) {
    return Array.from({ length: this.below(most + 1) }, make);
  }
}

const lines = (...parts) => parts.flat(Infinity).filter(Boolean).join("\n");

export function nginxConfiguration(seed, hasUnknowns = false) {
  if (seed < 0) {
    return `index index.php; map $uri $mapped { ~x.php 1; /a/x.php 0; } server { listen 80; ${
      RARE.nginx.at(seed)
    } }`;
  }
  const dice = new Dice(seed);
  const pick = dice.pick.bind(dice);
  const unknowns = (...options) => hasUnknowns ? options : [];
  const sometimes = (oneIn, ...options) => hasUnknowns && dice.maybe(oneIn, () => pick(...options));
  const rules = () => dice.some(3, () => `${pick("allow", "deny")} ${pick("all", ...BLOCKS)};`);
  const condition = () =>
    pick(
      "$geo",
      "$geo = b",
      "$mapped",
      "$flag = AB",
      "$flag != A",
      "$request_method = POST",
      "$request_method !~ ^(GET|HEAD)$",
      "$host = a.test",
      "$request_uri ~ ^/a/",
      "$remote_addr != 10.1.1.1",
      ...unknowns(
        () => `${pick("", "!")}-${pick("f", "d", "e")} $request_filename`,
        () => `${pick("", "!")}-f $document_root/c`,
        () => `$http_authorization ${pick("~", "!~")} Basic`,
        () => `$request_uri ${pick("~", "!~")} "${pick(...URL_PATTERNS)}"`,
      ),
      () => `$remote_addr ${pick("~", "!~")} "${pick(...ADDRESS_PATTERNS)}"`,
      () => `$uri ${pick("~", "~*", "!~")} "${pick(...URL_PATTERNS)}"`,
    );
  const action = () =>
    pick(
      "return 403;",
      "return 410;",
      "return 301 /x;",
      "break;",
      ...unknowns("return 200;", "return 444;", "set $flag A; rewrite ^/a/ /b/y.css last;"),
      "set $flag A;",
      'set $flag "${flag}B";',
      () =>
        `rewrite ${pick("^/a/b/ /b/y.css", "^/b/(.*)$ /a/$1", "^/ab$ /a/x.php")} ${
          pick("last", "", "permanent")
        };`,
    );
  const script = () =>
    dice.some(
      2,
      () => dice.maybe(2, () => `if (${condition()}) { ${action()} }`) || dice.maybe(4, action),
    );
  const errorPage = () =>
    sometimes(
      8,
      () =>
        `error_page ${pick("403", "404", "403 410")} ${
          pick("= /x.php", "=200 /x.php", "/x.php", "= @other")
        };`,
    );
  const locations = (prefix, depth) => {
    const paths = ["/", "/a", "/a/", "/a/b", "/a/b/", "/b/", "/a/x.php"].filter((path) =>
      path.startsWith(prefix)
    );
    const heads = dice.some(
      depth === 0 ? 5 : 2,
      () =>
        prefix && dice.below(2)
          ? [pick("", "", "^~", "="), pick(...paths)]
          : [pick("~", "~*"), `"${pick(...URL_PATTERNS)}"`],
    );
    return [...new Map(heads.map((head) => [head[1], head])).values()].map(([modifier, path]) =>
      lines(
        `location ${modifier} ${path} {`,
        dice.maybe(2, () => lines(rules())),
        dice.maybe(2, () => lines(script())),
        dice.maybe(15, "internal;"),
        sometimes(
          3,
          () =>
            `try_files ${pick("$uri", "$uri $uri/", "$uri/", "/c $uri/", "$uri/c $uri", "/none")} ${
              pick("=404", "=403", "/x.php", "/b/y.css", "@other")
            };`,
        ),
        errorPage(),
        sometimes(10, "autoindex on;", "index c index.php;", "index /b/y.css;"),
        dice.maybe(10, () => `limit_except GET { ${rules().join(" ")} }`),
        dice.maybe(
          10,
          () => `satisfy ${pick("any", "all")}; auth_basic Staff; auth_basic_user_file users;`,
        ),
        depth < 2 && modifier !== "=" && dice.below(2) &&
          locations(modifier.startsWith("~") ? "" : path, depth + 1),
        "}",
      )
    );
  };
  const server = (name) =>
    lines(
      `server { listen 80; server_name ${name}; set $flag "";`,
      dice.maybe(3, () => lines(rules())),
      script(),
      locations("/", 0),
      errorPage(),
      unknowns(
        `location @other { ${
          hasUnknowns && pick("return 200;", "allow 10.0.0.0/8; deny all;", "allow all;")
        } }`,
      ),
      "}",
    );
  return lines(
    "index index.php;",
    `geo $geo { default ${pick("0", "a")}; ${
      BLOCKS.map((block) => dice.maybe(2, `${block} ${pick("0", "a", "b")};`)).join(" ")
    } }`,
    pick(
      `map $remote_addr $mapped { "~${pick(...ADDRESS_PATTERNS)}" 1; 10.1.1.1 0; }`,
      "map $geo $mapped { default 1; a 0; }",
      `map $uri $mapped { "~${pick(...URL_PATTERNS)}" $geo; /ab 1; }`,
    ),
    dice.maybe(4, () => lines(rules())),
    server("a.test"),
    dice.maybe(4, () => server("*.b.test")),
  );
}

/** The files are in /srv/www and /srv/app. With `base`, the text is that folder's `.htaccess`. */
export function apacheConfiguration(seed, hasUnknowns = false) {
  if (seed < 0) {
    return { text: `DocumentRoot /srv/www\nDirectoryIndex index.php\n${RARE.apache.at(seed)}` };
  }
  const dice = new Dice(seed);
  const pick = dice.pick.bind(dice);
  const unknowns = (...options) => hasUnknowns ? options : [];
  const sometimes = (oneIn, ...options) => hasUnknowns && dice.maybe(oneIn, () => pick(...options));
  const section = (name, argument, ...body) =>
    lines(`<${name} ${argument}>`.replace(" >", ">"), body, `</${name}>`);
  const expression = () =>
    pick(
      () => `${pick("", "!")} -R '${pick(...BLOCKS)}'`,
      "%{REQUEST_METHOD} == 'POST' && %{REMOTE_ADDR} != '10.1.1.1'",
      "%{HTTP_HOST} in {'a.test'} || -R '10.0.0.0/8'",
      ...unknowns(
        () => `${pick("", "!")} -f %{REQUEST_FILENAME}`,
        "%{HTTP:Authorization} =~ /Basic/",
      ),
      () => `%{REQUEST_URI} ${pick("=~", "!~")} m#${pick(...URL_PATTERNS)}#`,
    );
  const test = () =>
    pick(
      `ip ${pick(...BLOCKS)}`,
      `ip ${pick(...BLOCKS)} 10.1.2`,
      "method GET",
      "env office",
      () => `expr ${expression()}`,
    );
  const require = (depth = 0) =>
    depth < 2 && dice.below(4) === 0
      ? pick(
        () => section("RequireAny", "", require(depth + 1), require(depth + 1)),
        () =>
          section(
            "RequireAll",
            "",
            require(depth + 1),
            pick(`Require not ${test()}`, () => require(depth + 1)),
          ),
      )
      : `Require ${pick("all granted", "all denied", "valid-user", test, test, test)}`;
  const order = () =>
    lines(
      dice.maybe(2, `Order ${pick("Allow,Deny", "Deny,Allow")}`),
      dice.some(2, () => `${pick("Allow", "Deny")} from ${pick("all", "env=office", ...BLOCKS)}`),
      dice.maybe(6, "Satisfy Any"),
    );
  const access = () =>
    pick(
      require,
      require,
      require,
      order,
      () => lines(order(), require()),
      () => section(pick("Limit", "LimitExcept"), "POST", pick(require, order)),
      () => lines(`AuthMerging ${pick("And", "Or")}`, require()),
    );
  const rewrites = (start) =>
    lines(
      "RewriteEngine On",
      sometimes(
        12,
        () => `RewriteOptions ${pick("Inherit", "InheritBefore", "InheritDownBefore")}`,
      ),
      dice.some(3, () => [
        sometimes(
          2,
          () => `RewriteCond %{REQUEST_FILENAME} ${pick("", "!")}-${pick("f", "d")}`,
          () => `RewriteCond %{HTTP:Authorization} ${pick("", "!")}Basic`,
          () => `RewriteCond %{REQUEST_FILENAME} ${pick(...URL_PATTERNS)}`,
        ),
        dice.maybe(
          3,
          `RewriteCond %{REMOTE_ADDR} ${pick("", "!")}${
            pick(...ADDRESS_PATTERNS)
          } [OR]\nRewriteCond %{REQUEST_METHOD} =POST`,
        ),
        dice.maybe(3, () =>
          `RewriteCond ${
            pick(
              `%{REMOTE_ADDR} !${pick(...ADDRESS_PATTERNS)}`,
              `%{REQUEST_URI} ${pick(...URL_PATTERNS)} [NC]`,
              "%{HTTP_HOST} !^a\\.test$",
            )
          }`),
        `RewriteRule ${
          pick(
            `^${start}a/`,
            `^${start}b/`,
            `!^${start}x`,
            "\\.php$",
            "(^|/)\\.",
            `^${start}[^/]+$`,
            "^",
            `^${start}(?!b).*css$`,
          )
        } ${
          pick(
            "- [F]",
            "- [F,NC]",
            "- [R=410,L]",
            "- [L]",
            "- [S=1]",
            "- [C]",
            "/x.php [R,L]",
            "/b/y.css [PT]",
            "/a/x.php [L]",
            ...unknowns(
              "/x.php [END]",
              "- [END]",
              "index.php [L]",
              "/a [L]",
              "/b/y.css",
              "/x.php [R]",
            ),
          )
        }`,
      ]),
    );
  const redirect = () =>
    pick(
      "Redirect 410 /a/b",
      "Redirect gone /b/",
      "Redirect /a/x.php /x.php",
      () => `RedirectMatch 403 ${pick(...URL_PATTERNS)}`,
    );
  const files = () =>
    section(
      ...pick(
        ["Files", "x.php"],
        ["Files", "*.php"],
        ["Files", "?.[a-c]*"],
        ["FilesMatch", "^\\.|^c"],
        ["Files", '~ "(?i)\\.css$"'],
        ["FilesMatch", "^(?!index).*p$"],
      ),
      access(),
    );
  const folderBody = () => [
    dice.maybe(2, access),
    dice.some(2, () => dice.maybe(2, files)),
    dice.maybe(3, () => rewrites("")),
    dice.maybe(6, redirect),
    sometimes(
      3,
      "FallbackResource /x.php",
      "RewriteEngine On\nRewriteCond %{REQUEST_FILENAME} !-f\nRewriteRule ^ /index.php [L]",
      "DirectoryIndex c index.php",
      () =>
        section(pick("IfModule", "IfDefine"), pick("none", "!none"), pick(access, files, redirect)),
      () => section("IfFile", pick("/srv/www/c", "!/srv/www/c"), pick(access, files)),
    ),
    dice.maybe(
      8,
      () =>
        lines(
          section("If", `"${expression()}"`, access()),
          dice.maybe(2, () => section("Else", "", access())),
        ),
    ),
  ];
  const shared = lines(
    "DirectoryIndex index.php",
    `SetEnvIf Remote_Addr "${pick(...ADDRESS_PATTERNS)}" office`,
    dice.maybe(4, "SetEnvIf Request_URI ^/b/ !office"),
  );
  if (seed % 3 === 0) {
    return { base: pick("/", "/a/", "/a/b/"), text: lines(shared, folderBody(), access()) };
  }

  const site = () =>
    lines(
      dice.maybe(2, () => `Alias ${pick("/a /srv/app", "/a/b/ /srv/app/", "/b /srv/www/a")}`),
      dice.maybe(4, () => rewrites("/")),
      dice.maybe(5, redirect),
      dice.some(4, () =>
        pick(
          () =>
            section(
              "Directory",
              pick("/srv/www", "/srv/www/a", "/srv/www/a/b/", "/srv/app", "/srv/app/b", "/srv/*/b"),
              folderBody(),
            ),
          () => section("Directory", pick("/srv/www", "/srv/www/a", "/srv/app"), access()),
          () => section("DirectoryMatch", pick("^/srv/www/(a|b)/", "/app/", "/a/b"), access()),
          () => section("Location", pick("/", "/a", "/a/", "/a/b", "/*/x.php"), access()),
          () => section("LocationMatch", `"${pick(...URL_PATTERNS)}"`, access()),
          files,
          ...unknowns(() =>
            section(
              pick("IfModule", "IfDefine"),
              pick("none", "!none"),
              pick("Alias /a/b /srv/app/a", () => section("Location", "/a", access())),
            )
          ),
        )),
    );
  const host = (name) => section("VirtualHost", "*:80", name, site());
  return {
    text: lines(
      "DocumentRoot /srv/www",
      shared,
      site(),
      dice.maybe(
        4,
        () => lines(host("ServerName a.test"), host("ServerName b.test\nServerAlias *.b.test")),
      ),
    ),
  };
}
