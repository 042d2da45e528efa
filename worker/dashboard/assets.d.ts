// The type of generated/dashboard.js, so that the Worker type-checks before that file is made.

/** A file of the bundled dashboard, gzipped and in base64. */
export function packedAsset(name: string): string | undefined;
