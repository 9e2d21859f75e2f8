/** The value of `--url`, if it is an HTTP address. */
export function parseServerUrl(address: string): URL | undefined {
  return /^https?:\/\//i.test(address) && URL.canParse(address) ? new URL(address) : undefined;
}

/** A key must not travel in a URL, which process lists and logs show. */
export function mayHoldSecret({ username, password, search }: URL): boolean {
  return Boolean(username || password || search);
}
