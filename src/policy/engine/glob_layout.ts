// The layout of `GlobTables`, which is also that of their stored form.

// Where a key stands in its glob.
export const PREFIX = 0;
export const SUFFIX = 1;
export const INFIX = 2;

// Walks for infixes start at every character, so they are kept short.
export const MAX_INFIX_LENGTH = 24;

// The fields of a glob's record.
/** Where its text is in `texts`. */
export const START = 0;
/** The text's length, shifted left, and the glob's shape. */
export const SHAPE = 1;
/** The next glob with the same hash, counted from 1. */
export const NEXT = 2;
export const FIELDS = 3;

// Shapes. All but the last are settled by comparing the key.
export const EXACT = 0;
export const STARTS_WITH = 1;
export const ENDS_WITH = 2;
/** The key, alone or before a slash. */
export const FOLDER = 3;
/** Its text is its pieces, each after a character that none of them holds. */
export const COMPLEX = 4;
export const SHAPE_BITS = 3;
export const SHAPE_MASK = 7;
