import { TOKEN_SCOPES } from "../../api/mod.ts";
import { type Command, EXIT } from "../command.ts";
import { usageError } from "../errors.ts";
import { note, print, printJson } from "../terminal.ts";
import { printTable } from "../views.ts";
import { showWarnings } from "./changes.ts";
import { connect, TIMEOUT_FLAG } from "./gateway.ts";

const tokens: Command = {
  name: "tokens",
  operands: "",
  summary: "Show the named tokens",
  details: "Only the gateway's ADMIN_TOKEN may manage tokens.",
  flags: TIMEOUT_FLAG,
  examples: ["ipgate tokens"],

  async run(args) {
    const answer = await connect(args).tokens();
    const rows = answer.tokens.map(({ name, scope, created }) => [name, scope, created]);
    if (args.json) printJson(answer);
    else if (rows.length === 0) print("There are no named tokens.");
    else printTable([["NAME", "SCOPE", "CREATED"], ...rows]);
    return EXIT.success;
  },
};

const create: Command = {
  name: "tokens create",
  operands: "NAME",
  summary: "Make a token, and print it this once",
  details: "read changes nothing. bans reads, adds and lifts bans, and nothing else.\n" +
    "write does everything but manage tokens.",
  flags: { scope: { value: "SCOPE", help: `One of ${TOKEN_SCOPES.join(", ")}` }, ...TIMEOUT_FLAG },
  examples: ["ipgate tokens create fail2ban --scope bans"],

  async run(args) {
    const scope = args.oneOf("scope", TOKEN_SCOPES);
    if (!scope) throw usageError(`Add --scope with one of ${TOKEN_SCOPES.join(", ")}.`);
    const answer = await connect(args).createToken({ name: args.operands[0], scope });
    if (args.json) {
      printJson(answer);
    } else {
      showWarnings(answer.warnings);
      print(answer.token);
      note("Store it now: the gateway keeps only its hash.");
    }
    return EXIT.success;
  },
};

const revoke: Command = {
  name: "tokens revoke",
  operands: "NAME",
  summary: "Revoke a token",
  flags: TIMEOUT_FLAG,
  examples: ["ipgate tokens revoke fail2ban"],

  async run(args) {
    const answer = await connect(args).revokeToken(args.operands[0]);
    if (args.json) {
      printJson(answer);
    } else {
      showWarnings(answer.warnings);
      print(`Revoked ${answer.revoked}.`);
    }
    return EXIT.success;
  },
};

export const TOKEN_COMMANDS: readonly Command[] = [tokens, create, revoke];
