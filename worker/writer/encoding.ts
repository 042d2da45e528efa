/** Text that is not Unicode is read as Windows-1252, which is only a guess. */
import type { Warning } from "../../mod.ts";

/** Whether `text`, decoded from `body`, involved no guess. */
export function isUnicode(body: Uint8Array, text: string): boolean {
  return ["utf-8", "utf-16le", "utf-16be"]
    .some((encoding) => new TextDecoder(encoding).decode(body) === text);
}

/**
 * Warns of the first note that may have been misread. Refusing it would lose a ban for the sake of
 * its note. In a query, bytes that are not UTF-8 arrive as U+FFFD.
 */
export function garbledNotes(notes: string[], wereGuessed = false): Warning[] {
  const doubtful = wereGuessed ? /\P{ASCII}/u : /\ufffd/;
  const note = notes.find((note) => doubtful.test(note));
  if (note === undefined) return [];
  const message = `A note is not in UTF-8, and was read as ${JSON.stringify(note)}. ` +
    "If that is wrong, send it in UTF-8.";
  return [{ code: "note-encoding", message }];
}
