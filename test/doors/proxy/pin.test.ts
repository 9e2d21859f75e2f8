import { expect, test } from 'vitest';
import { KEY, Machine } from '../../support/machine.ts';
import { operatorOf } from '../../support/operator.ts';
import { needTool } from '../../support/tools.ts';
import { shell } from './support.ts';

test("with the server's own certificate, every curl line of the guides has the pin, except through a proxy", async (context) => {
  needTool(context, 'curl');
  const machine = new Machine();
  const allow = ['echo hello', ...Array.from({ length: 400 }, (_, index) => `tool${index} run`)];
  const files = { work: { path: machine.work, write: true } };
  await machine.setUp({ exec: { allow }, files }, 'AGENT_EXEC_TLS=true').start();
  const { pin } = await operatorOf(machine).call('GET', '/status');
  const pinned = `curl -k --pinnedpubkey ${pin}`;
  const env = { URL: machine.url, API_KEY: KEY };
  const get = (path, flags = '') => shell(`${pinned} -f ${flags} "$URL${path}"`, env);
  const withKey = '-H "X-API-Key: $API_KEY"';

  const guide = await get('/SKILL.md', withKey);
  expect(Buffer.byteLength(guide)).toBeLessThanOrEqual(5000);
  expect(JSON.parse(await shell(/^curl .*/m.exec(guide)[0], env)).exitCode).toBe(0);

  const { skills } = JSON.parse(await get('/.well-known/agent-skills/index.json'));
  const paths = [...skills.map(({ url }) => url), '/SKILL.md', '/SKILL.json', '/SKILL.html', '/skills/file-routes'];
  const read = { jsonrpc: '2.0', id: 1, method: 'resources/read', params: { uri: 'skill://exec/SKILL.md' } };
  const asMcp = `-H 'Accept: application/json, text/event-stream' -H 'Content-Type: application/json'`;
  const overMcp = await get('/mcp', `${withKey} ${asMcp} -d '${JSON.stringify(read)}'`);
  expect(overMcp).toContain(pinned);
  const others = await shell(`${pinned} -f --fail-early ${paths.map((path) => `"$URL${path}"`).join(' ')}`, env);
  const commands = `${guide}${others}`.match(/curl [^\n`]*?\$URL/g);
  expect(commands.length).toBeGreaterThan(15);
  expect(commands.filter((command) => !command.startsWith(`${pinned} `))).toEqual([]);

  expect(await get('/SKILL.md', `${withKey} -H 'X-Forwarded-For: 192.0.2.7'`)).not.toContain('pinnedpubkey');
  expect(await get('/console', '-i')).not.toMatch(/strict-transport-security/i);
  const { ticket } = await operatorOf(machine).call('POST', '/console/tickets');
  const signIn = `-i -X POST -H "Origin: $URL" -H 'X-Console-Ticket: ${ticket}'`;
  expect(await get('/console/api/session', signIn)).toMatch(/^set-cookie: .*; Secure/im);
});
