const MAX_QUOTE_LENGTH = 80;

/** Shortens text so that hostile input cannot flood a message or a log. */
export function clip(text: string, maxLength: number = MAX_QUOTE_LENGTH): string {
  if (text.length <= maxLength) return text;
  // Half of a surrogate pair is not valid text.
  return `${text.slice(0, maxLength).replace(/[\ud800-\udbff]$/, "")}…`;
}

/** Puts input in quotes for a message, shortened and with control characters escaped. */
export function quote(text: string): string {
  return JSON.stringify(clip(text));
}
