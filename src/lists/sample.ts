// The opening of a line-based list, from which its format is detected.

import { isCommentOrBlank } from "./free_text.ts";
import { isAddressName, isLengthName, isStrictAddressName } from "./names.ts";
import { holdsAddress, isHostName } from "./spelling.ts";
import type { Line } from "./record.ts";

const MAX_LINES = 200;
const MAX_CHARACTERS = 1 << 18;
const MAX_COMMENTS = 100;
const MAX_COMMENT_LENGTH = 1000;
const TITLE_WORDS = /list|\b(?:block|allow|ban|deny|denied|export|report|generated|updated|table)/i;

export class Sample {
  /** The last comments above the first content. */
  readonly comments: string[] = [];
  /** Every line from the first content on. */
  readonly lines: Line[] = [];
  #contentLines = 0;
  #characters = 0;

  get isFull(): boolean {
    return this.#contentLines >= MAX_LINES || this.#characters >= MAX_CHARACTERS;
  }

  /** The lines that are neither comments nor blank. */
  get content(): Line[] {
    return this.lines.filter(({ text }) => !isCommentOrBlank(text));
  }

  add(line: Line): void {
    const { text } = line;
    const isContent = !isCommentOrBlank(text) || mayStartWithEmptyCell(text) || text.trim() === "-";
    if (isContent || this.lines.length > 0) {
      this.lines.push(line);
      this.#characters += text.length + 16;
      if (isContent) this.#contentLines++;
    } else if (text.length <= MAX_COMMENT_LENGTH && /[a-z]/i.test(text)) {
      if (this.comments.push(text) > MAX_COMMENTS) this.comments.shift();
    }
  }

  /** The numbers of the lines above the first address that are a title or a column's name. */
  titleLines(): Set<number> {
    const { content } = this;
    const first = content.findIndex(({ text }) => holdsAddress(text));
    const titles = first < 0
      ? content.filter(({ text }) => isStrictAddressName(text))
      : content.slice(0, first).filter(({ text }) => isTitle(text));
    return new Set(titles.map(({ number }) => number));
  }
}

/** Whether a line that starts with `;` could be a row of a table rather than a comment. */
export function mayStartWithEmptyCell(text: string): boolean {
  return /^;+[^\s;][^;]*;/.test(text);
}

function isTitle(text: string): boolean {
  const [first] = text.trim().split(/[\s,;]/, 1);
  if (isHostName(first) || /^\W*(?:\d+[.:]|(?:not|invalid|error)(?![a-z]))/i.test(first)) {
    return false;
  }
  // "prefix: 24" says what the addresses below it mean.
  if (isLengthName(/^(.*?)[\s:=]+\/?\d{1,3}\s*$/.exec(text.slice(0, 100))?.[1] ?? "")) return false;
  const isPaddedCell = /^[^,;\t]+[,;\t]+$/.test(text);
  if (isPaddedCell || /^\[[\w -]+\]$/.test(first) || TITLE_WORDS.test(text)) return true;
  // A lone word such as "bad-ip" may be a host's name.
  return /^\w+-[\w-]+$/.test(text.trim()) ? isStrictAddressName(text) : isAddressName(text);
}
