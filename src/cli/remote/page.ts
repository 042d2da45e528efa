// The commands for the page that refused browsers get.

import { MIB } from "../../common/bounded_body.ts";
import { decodeText } from "../../../mod.ts";
import type { Written } from "../../api/mod.ts";
import { type Arguments, type Command, EXIT, type ExitCode } from "../command.ts";
import { OUTPUT_FLAG, readBytes, writeText } from "../files.ts";
import { print, printJson } from "../terminal.ts";
import { showWarnings } from "./changes.ts";
import { connect, TIMEOUT_FLAG } from "./gateway.ts";

const upload: Command = {
  name: "page upload",
  operands: "FILE",
  summary: "Use your own HTML as the refusal page",
  flags: TIMEOUT_FLAG,
  examples: ["ipgate page upload refused.html"],

  async run(args) {
    const gateway = connect(args);
    const html = decodeText(await readBytes(args.operands[0], MIB));
    return report(args, await gateway.setRefusalPage(html), "Refused browsers now get this page.");
  },
};

const page: Command = {
  name: "page",
  operands: "",
  summary: "Print your own refusal page",
  flags: { ...OUTPUT_FLAG, ...TIMEOUT_FLAG },
  examples: ["ipgate page --output refused.html"],

  async run(args) {
    const html = await connect(args).refusalPage();
    if (args.has("output") || !args.json) await writeText([html], args.text("output"));
    if (args.json) printJson({ html });
    return EXIT.success;
  },
};

const remove: Command = {
  name: "page delete",
  operands: "",
  summary: "Go back to the built-in refusal page",
  flags: TIMEOUT_FLAG,
  examples: ["ipgate page delete"],

  async run(args) {
    const answer = await connect(args).deleteRefusalPage();
    return report(args, answer, "Refused browsers now get the built-in page.");
  },
};

function report(args: Arguments, answer: Written, done: string): ExitCode {
  if (args.json) {
    printJson(answer);
  } else {
    showWarnings(answer.warnings);
    print(done);
  }
  return EXIT.success;
}

export const PAGE_COMMANDS: readonly Command[] = [upload, page, remove];
