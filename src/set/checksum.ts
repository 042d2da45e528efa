// AES-GCM with nothing to encrypt only authenticates (GMAC). That is a 128-bit polynomial checksum,
// which every runtime computes natively and several times as fast as SHA-256.

let key: CryptoKey | undefined;

/**
 * A checksum of any bytes, as 32 hexadecimal digits. It catches damage but not forgery, because the
 * key is public. Snapshots store it, so it must never change.
 */
export async function checksumOf(bytes: Uint8Array<ArrayBuffer> | ArrayBuffer): Promise<string> {
  key ??= await crypto.subtle.importKey("raw", new Uint8Array(16), "AES-GCM", false, ["encrypt"]);
  const algorithm = { name: "AES-GCM", iv: new Uint8Array(12), additionalData: bytes };
  const tag = new Uint8Array(await crypto.subtle.encrypt(algorithm, key, new Uint8Array()));
  return Array.from(tag, (byte) => byte.toString(16).padStart(2, "0")).join("");
}
