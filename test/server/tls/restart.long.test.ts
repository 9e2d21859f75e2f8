import { expect, test } from 'vitest';
import { Machine } from '../../support/machine.ts';
import { TlsMachine } from '../../support/tls.ts';
import { needTool } from '../../support/tools.ts';

test('a restart keeps --tls and the pin until --no-tls, and follows a change of .env', async () => {
  const machine = await new TlsMachine().setUp().start();
  const { url, pin } = machine;
  expect((await machine.cli('restart')).stdout).toContain('To keep it, set AGENT_EXEC_TLS=true');
  expect((await machine.cli('status', '--json')).json).toMatchObject({ url, pin });
  expect((await machine.cli('openapi')).json.servers[0].url).toBe(url);
  expect((await machine.cli('console', '--json')).json.url).toContain(`${url}/console`);
  expect((await machine.cli('restart', '--no-tls', '--json')).json.url).toBe(url.replace('https', 'http'));
  expect((await machine.cli('start', '--tls')).code).toBe(1);

  machine.setUp({}, 'AGENT_EXEC_TLS=true');
  const restarted = (await machine.cli('restart', '--json')).json;
  expect(restarted).toMatchObject({ url, pin, envWarnings: [] });
});

test('service install takes --tls over from the running server', async () => {
  const machine = await new TlsMachine().setUp().start();
  const unit = '~/.config/systemd/user/agent-exec.service';
  const start = `'${process.execPath}' '${machine.bin}' start -f $(grep -oE -e '--(tls|port=[0-9]+)' ${unit})`;
  machine.program('systemctl', `case "$*" in *restart*) AGENT_EXEC_SERVICE=true ${start} >/dev/null 2>&1 & esac`);
  const { json } = await machine.cli('service', 'install', '--kind', 'systemd', '--json');
  expect(json).toMatchObject({ url: machine.url, pin: machine.pin });
  expect((await machine.cli('restart', '--no-tls')).stderr).toContain('service install --no-tls');
});

test('share --workspace starts the server with the TLS that .env asks for', async (context) => {
  needTool(context, 'bwrap');
  const machine = new Machine().setUp({}, 'AGENT_EXEC_TLS=true');
  const { json } = await machine.cli('share', '--workspace', machine.work, '--check', '--json');
  expect(json).toMatchObject({ url: expect.stringMatching(/^https:/), pin: expect.stringMatching(/^sha256/) });
});
