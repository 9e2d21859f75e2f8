import type { Message } from '../json-rpc.ts';

const VERSION_FIELD = 'io.modelcontextprotocol/protocolVersion';

/** Which parameter `Mcp-Name` repeats, by the method's first word. */
const NAMING_PARAMETER = new Map([
  ['tools', 'name'],
  ['prompts', 'name'],
  ['events', 'name'],
  ['resources', 'uri'],
  ['tasks', 'taskId'],
]);

/**
 * What Streamable HTTP wants in headers, and stdio has only in the message. From revision 2026-07-28 on each request
 * names its revision; before that, `initialize` agreed on one.
 */
export function protocolHeaders(message: Message | undefined, agreed: string | undefined): Record<string, string> {
  const version = message?.params?._meta?.[VERSION_FIELD];
  if (typeof version !== 'string') return agreed ? { 'MCP-Protocol-Version': encoded(agreed) } : {};
  const method = String(message?.method);
  const name = message?.params?.[NAMING_PARAMETER.get(method.split('/', 1)[0] ?? '') ?? ''];
  return {
    'MCP-Protocol-Version': encoded(version),
    'Mcp-Method': encoded(method),
    ...(typeof name === 'string' && { 'Mcp-Name': encoded(name) }),
  };
}

function encoded(value: string): string {
  const isPlain = /^[!-~]+$/.test(value) && !value.startsWith('=?base64?');
  return isPlain ? value : `=?base64?${Buffer.from(value).toString('base64')}?=`;
}
