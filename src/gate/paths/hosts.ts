/** A name takes 253 characters at most; this leaves room for a port and for escapes. */
const MAX_HOST_LENGTH = 1024;

/** With these, parsers disagree on where the host ends and the path begins. */
const AMBIGUOUS_IN_URL = /[\s/\\?#@,]/;

/** A name that a URL parser only lower-cases. One that ends in a number would become an address. */
const PLAIN_NAME = /^(?:[\w-]+\.)*[a-z][\w-]*\.?(?::\d+)?$/i;

/** Whether the text can only be taken for a host, with or without a port. */
export function isHost(text: string): boolean {
  return text.length > 0 && text.length <= MAX_HOST_LENGTH && !AMBIGUOUS_IN_URL.test(text);
}

/**
 * A host as it was sent and, where that may differ, as a URL parser reads it (`%61.example`, `0x7f.1`).
 * @returns `null` if it is no host.
 */
export function hostReadings(host: string): string[] | null {
  if (!isHost(host)) return null;
  if (PLAIN_NAME.test(host)) return [host];
  try {
    const parsed = new URL(`http://${host}`).host;
    return parsed === host ? [host] : [host, parsed];
  } catch {
    return null;
  }
}
