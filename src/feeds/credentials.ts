/** Whether a secret sent to this URL stays private: it goes by https, or stays on this machine. */
export function canCarrySecret({ protocol, hostname }: URL): boolean {
  // The URL parser has made every spelling of an address canonical.
  return protocol === "https:" || /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);
}
