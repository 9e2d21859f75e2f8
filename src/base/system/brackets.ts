/** A URL puts an IPv6 address in brackets. Sockets, resolvers and certificates take it without them. */
export function withoutBrackets(host: string): string {
  return host.replace(/^\[(.*)]$/, '$1');
}
