// Everything that is printed passes through here, so that no control character gets out raw.

import process from "node:process";
import { causeOf, CommandError } from "./errors.ts";

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33 };
export type Style = keyof typeof STYLES;
export type StyledText = string | readonly [style: Style, text: string];

/** Controls, line separators, and the marks that reorder text. */
const UNPRINTABLE = /[\p{Cc}\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/gu;
const QUIET_START_MS = 500;
const REDRAW_MS = 100;

let pending = "";
let written = Promise.resolve();
let writeFailure: Error | undefined;
let showsProgress = false;
let nextRedraw = Date.now() + QUIET_START_MS;

// `send` hears of a failure through its callback. With no listener it would also be thrown.
process.stdout.on("error", () => {});
process.stderr.on("error", () => {});

/** Escapes control characters as `\uXXXX`, which also leaves JSON output valid. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (mark) => {
    return `\\u${mark.charCodeAt(0).toString(16).padStart(4, "0")}`;
  });
}

function isTerminal(stream: { isTTY?: boolean }): boolean {
  return Boolean(stream.isTTY) && process.env.TERM !== "dumb";
}

function render(spans: readonly StyledText[], stream: { isTTY?: boolean }): string {
  return spans.map((span) => {
    if (typeof span === "string") return printable(span);
    const text = printable(span[1]);
    return isTerminal(stream) && !process.env.NO_COLOR
      ? `\x1b[${STYLES[span[0]]}m${text}\x1b[0m`
      : text;
  }).join("") + "\n";
}

/** Adds a line to standard output. A loop that prints must await `flush` as it goes. */
export function print(...spans: StyledText[]): void {
  pending += render(spans, process.stdout);
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value));
}

/** Adds text that must reach a file or a pipe unchanged. On a terminal, controls are escaped. */
export function printData(text: string): void {
  pending += process.stdout.isTTY
    ? text.replaceAll("\r\n", "\n").replace(/[^\t\n]+/g, printable)
    : text;
}

/** Writes a line to standard error. */
export function tell(...spans: StyledText[]): void {
  send();
  clearProgress();
  process.stderr.write(render(spans, process.stderr));
}

export function note(message: string): void {
  tell(["yellow", "note: "], message);
}

function send(): void {
  const text = pending;
  pending = "";
  if (text === "" || writeFailure) return;
  if (process.stdout.isTTY) clearProgress();
  written = new Promise((resolve) => {
    const finish = (error?: unknown): void => {
      if (error instanceof Error) writeFailure ??= error;
      resolve();
    };
    try {
      process.stdout.write(text, finish);
    } catch (error) {
      finish(error);
    }
  });
}

/** Waits until what was printed has been written. Gives false if the pipe was closed. */
export async function flush(): Promise<boolean> {
  send();
  await written;
  if (!writeFailure) return true;
  if (Reflect.get(writeFailure, "code") === "EPIPE") return false;
  throw new CommandError("unwritable", `Cannot write the output: ${causeOf(writeFailure)}`);
}

/** Shows a temporary status line on a terminal, once the command has run for a while. */
export function showProgress(text: string): void {
  if (!isTerminal(process.stderr) || Date.now() < nextRedraw) return;
  nextRedraw = Date.now() + REDRAW_MS;
  showsProgress = true;
  const width = (process.stderr.columns || 80) - 1;
  process.stderr.write(`\r${printable(text).slice(-width)}\x1b[K`);
}

export function clearProgress(): void {
  if (showsProgress) process.stderr.write("\r\x1b[K");
  showsProgress = false;
}
