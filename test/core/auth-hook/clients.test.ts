import { expect, test } from 'vitest';
import { HookedMachine, TOKEN, WAIT } from '../../support/auth-hook.ts';
import { KEY } from '../../support/machine.ts';

test('our own clients send the user and token from the environment, and a page may send them', async () => {
  const machine = await new HookedMachine({}, { CORS_ORIGIN: 'https://app.example' }).start();
  const env = { AGENT_EXEC_API_KEY: KEY, AGENT_EXEC_AUTH_USER: 'Zoë', AGENT_EXEC_AUTH_TOKEN: TOKEN };
  const params = { name: 'exec', arguments: { args: ['mark', 'bridge'], ...WAIT } };
  const bridge = machine.spawn(['mcp'], { env });
  bridge.stdin.end(`${JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'tools/call', params })}\n`);
  const command = machine.spawn(['job', 'run', '--url', machine.url, '--', 'mark', 'command'], { env });
  command.stdin.end();
  await Promise.all([bridge.closed, command.closed]);
  for (const name of ['bridge', 'command']) {
    expect(machine.askedAbout(name), bridge.err + command.err).toMatchObject([{ username: 'Zoë', token: TOKEN }]);
  }

  const wanted = 'x-auth-user,x-auth-token';
  const headers = {
    Origin: 'https://app.example',
    'Access-Control-Request-Method': 'POST',
    'Access-Control-Request-Headers': wanted,
  };
  const preflight = await machine.request('/api/exec', { key: null, method: 'OPTIONS', headers });
  expect(preflight.headers.get('Access-Control-Allow-Headers')).toBe(wanted);
});
