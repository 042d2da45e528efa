// The layout of a `ClientTable`.

export const NO_ENTRY = -1;

// An entry is eight words: the key (four of the address, and a tag), the value, and the expiry.
export const ENTRY_WORDS = 8;
export const KEY_WORDS = 5;
export const TAG = 4;
export const VALUE = 5;
export const EXPIRY = 3;
/** The low bits of a tag. */
export const IPV4 = 1;
export const DOUBTFUL = 2;
export const FLAG_BITS = 2;

export const FIRST_CAPACITY = 64;
/** How many entries are tried for one to reuse, before the table grows or a newcomer is left out. */
export const CANDIDATES = 16;
