import { expect } from 'vitest';
import { connectMcp } from '../../support/mcp.ts';

/** Makes the call that a result names. */
export function follow(client, call) {
  const [, tool, fields] = /^(\w+) (.*)$/.exec(call);
  return client.call(tool, JSON.parse(fields));
}

/** No result may name an HTTP route. */
export async function connect(machine, options) {
  const client = await connectMcp(machine, options);
  const { call } = client;
  client.call = async (...sent) => {
    const result = await call(...sent);
    expect(JSON.stringify(result)).not.toMatch(/GET |POST |DELETE |\/api\/|\/hosts\/|\?after=/);
    return result;
  };
  return client;
}

/** The names of each tool's arguments, by the tool's name. */
export async function argumentsOf(client) {
  const { tools } = await client.listTools();
  return Object.fromEntries(tools.map(({ name, inputSchema }) => [name, Object.keys(inputSchema.properties)]));
}
