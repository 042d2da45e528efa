#!/usr/bin/env node
// The `ipgate` command. It runs under Deno and Node, so it uses `node:` modules and no `Deno.*`.

import process from "node:process";
import { pathToFileURL } from "node:url";
import { IPGateError } from "../../mod.ts";
import { ApiError } from "../api/mod.ts";
import { quote } from "../common/quote.ts";
import { suggest } from "../common/suggest.ts";
import { Arguments, type Command, EXIT, type ExitCode } from "./command.ts";
import { LOCAL_COMMANDS, REMOTE_COMMANDS } from "./commands.ts";
import { CommandError, usageError } from "./errors.ts";
import { printHelp, printOverview, usageOf } from "./help.ts";
import { toCommandError } from "./remote/gateway.ts";
import { clearProgress, flush, print, printJson, tell } from "./terminal.ts";
import { counted, showProblem } from "./views.ts";

const VERSION = "0.1.0";
const COMMANDS = [...LOCAL_COMMANDS, ...REMOTE_COMMANDS];
const MAX_PROBLEMS_SHOWN = 20;

/** Takes the name of the command out of `words`. */
function takeCommand(words: string[]): Command {
  const [first, second = "-"] = words;
  const named = (name: string) => COMMANDS.find((command) => command.name === name);
  const hasSecondWord = !second.startsWith("-") &&
    COMMANDS.some(({ name }) => name.startsWith(`${first} `));
  const typed = words.splice(0, hasSecondWord ? 2 : 1).join(" ");
  const command = named(typed);
  if (command) return command;
  const names = COMMANDS.map(({ name }) => name).filter((name) =>
    name.includes(" ") === hasSecondWord
  );
  const hint = suggest(typed, [...names, "--help", "--version"]) ||
    (hasSecondWord ? `. See "ipgate ${first} --help".` : ".");
  throw usageError(`Unknown command ${quote(typed)}${hint}`);
}

async function main(words: string[]): Promise<ExitCode> {
  const json = words.includes("--json");
  // --json and --help may also stand before the command.
  if (words[0] === "--json") words.push(words.shift()!);
  if (["help", "--help", "-h"].includes(words[0])) words = [...words.slice(1), "--help"];

  let command: Command | undefined;
  try {
    let exitCode: ExitCode = EXIT.success;
    if (words[0] === "--version" || words[0] === "-V") {
      print(json ? JSON.stringify({ version: VERSION }) : `ipgate ${VERSION}`);
    } else if (words.every((word) => word === "--help" || word === "--json")) {
      if (json && !words.includes("--help")) throw usageError("Name a command.");
      printOverview();
      if (words.length === 0) exitCode = EXIT.error;
    } else {
      command = takeCommand(words);
      const args = new Arguments(command, words);
      if (args.has("help")) printHelp(command);
      else exitCode = await command.run(args);
    }
    await flush();
    return exitCode;
  } catch (error) {
    await report(error instanceof ApiError ? toCommandError(error) : error, json, command);
    return EXIT.error;
  } finally {
    clearProgress();
  }
}

/** Reports bugs too: an uncaught exception would exit with 1, which means a finding. */
async function report(error: unknown, json: boolean, command?: Command): Promise<void> {
  const { code, message } = error instanceof IPGateError
    ? error
    : { code: "internal", message: error instanceof Error ? `${error.stack}` : String(error) };
  const problems = error instanceof CommandError ? error.problems : [];
  if (json) printJson({ error: { code, message, problems } });
  const isWritten = await flush().catch(() => false);
  if (json && isWritten) return;

  for (const problem of problems.slice(0, MAX_PROBLEMS_SHOWN)) showProblem(tell, "error", problem);
  const unshown = problems.length - MAX_PROBLEMS_SHOWN;
  if (unshown > 0) tell(`and ${counted(unshown, "more problem")}, which --json lists`);
  const lines = code === "internal" ? message.split("\n") : [message];
  for (const line of lines) tell(["red", "ipgate: "], line);
  if (code !== "usage") return;
  if (command) tell(`Usage: ${usageOf(command)}`);
  tell(`For more, run "ipgate ${command ? `${command.name} ` : ""}--help".`);
}

// `deno task ipgate` runs in the project's root, but paths are meant from where it was typed.
const isInProjectRoot =
  pathToFileURL(`${process.cwd()}/`).href === new URL("../..", import.meta.url).href;
if (isInProjectRoot && process.env.INIT_CWD) process.chdir(process.env.INIT_CWD);

process.exitCode = await main(process.argv.slice(2));
