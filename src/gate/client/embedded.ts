/**
 * Whether a page made a browser send this request without its user's doing: another site's link,
 * form or script, or any page's image or frame. Browsers say so in headers that a page cannot set.
 */
export function isEmbedded(header: (name: string) => string | null | undefined): boolean {
  const destination = header("sec-fetch-dest");
  if (header("sec-fetch-site") === "cross-site") return true;
  if (destination) return destination !== "document" && destination !== "empty";
  // Over plain HTTP browsers send neither header, but still ask for an image by its type.
  return header("accept")?.startsWith("image/") === true && !header("accept")!.includes("html");
}
