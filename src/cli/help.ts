import { type Command, COMMON_FLAGS } from "./command.ts";
import { LOCAL_COMMANDS, REMOTE_COMMANDS } from "./commands.ts";
import { print } from "./terminal.ts";
import { table } from "./views.ts";

const REMOTE_SETTINGS = "IPGATE_URL names the site, and IPGATE_TOKEN holds a token for it.";

export function usageOf({ name, operands }: Command): string {
  return `ipgate ${name} ${operands}`.trimEnd() + " [OPTIONS]";
}

export function printOverview(): void {
  print("ipgate tests IP allowlist and blocklist rules, and runs the gateway that enforces them.");
  printSection("Usage", ["ipgate COMMAND [ARGUMENTS] [OPTIONS]"]);
  printSection("Local commands", summaries(LOCAL_COMMANDS));
  printSection("Remote commands", [...summaries(REMOTE_COMMANDS), "", REMOTE_SETTINGS]);
  printSection(
    "Options",
    table([
      ["--json", COMMON_FLAGS.json.help],
      ["-h, --help", "Show this help or, after a command, that command's"],
      ["-V, --version", "Show the version"],
    ]),
  );
  printSection("Examples", [
    "ipgate check site.rules 203.0.113.9 --path /admin",
    "ipgate replay site.rules access.log",
    "ipgate push site.rules --dry-run",
    "ipgate check --live 203.0.113.9",
  ]);
  print();
  print('"-" in place of a file is standard input. The exit code is 0 for success,');
  print("1 for a finding (denied, warnings, differences) and 2 for an error.");
}

export function printHelp(command: Command): void {
  print(`${command.summary}.`);
  printSection("Usage", [usageOf(command)]);
  const details = command.details?.split("\n") ?? [];
  if (REMOTE_COMMANDS.includes(command)) details.push(REMOTE_SETTINGS);
  print();
  for (const line of details) print(line);
  const related = REMOTE_COMMANDS.filter(({ name }) => name.startsWith(`${command.name} `));
  if (related.length > 0) printSection("Commands", summaries(related));
  const flags = Object.entries({ ...command.flags, ...COMMON_FLAGS }).map(([name, flag]) => [
    `${flag.short ? `-${flag.short}, ` : ""}--${name} ${flag.value ?? ""}`,
    flag.repeats ? `${flag.help} (repeatable)` : flag.help,
  ]);
  printSection("Options", table(flags));
  printSection("Examples", command.examples);
}

function summaries(commands: readonly Command[]): string[] {
  return table(commands.map(({ name, summary }) => [name, summary]));
}

function printSection(title: string, lines: readonly string[]): void {
  print();
  print(["bold", `${title}:`]);
  for (const line of lines) print(`  ${line}`.trimEnd());
}
