import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { allowing, KEY } from '../../support/machine.ts';
import { serveTls } from '../../support/tls.ts';
import { otherServer } from './support.ts';

async function listTools(machine, flags, env) {
  const bridge = machine.spawn(['mcp', ...flags], { env });
  bridge.stdin.end('{"jsonrpc":"2.0","id":1,"method":"tools/list"}\n');
  await bridge.closed;
  return bridge.out;
}

test('our clients connect with the right pin, and send another server not one byte', async () => {
  const [machine, other] = await Promise.all([serveTls(allowing('echo *')), otherServer()]);
  const { url, pin } = machine;
  expect(await listTools(machine, [])).toContain('"tools"');
  machine.env.AGENT_EXEC_API_KEY = KEY;
  const job = (...flags) => machine.cli('job', 'run', ...flags, '--', 'echo', 'hello');
  const [right, bridged, wrong, wrongBridge, wrongCheck, plain, cut] = await Promise.all([
    job('--url', url, '--pin', pin),
    listTools(machine, ['--url', url], { AGENT_EXEC_PIN: pin }),
    job('--url', other.url, '--pin', pin),
    listTools(machine, ['--url', other.url, '--pin', pin]),
    machine.cli('share', '--check', '--ip', other.url, '--pin', pin),
    job('--url', url.replace('https', 'http'), '--pin', pin),
    job('--url', url, '--pin', pin.slice(0, -1)),
  ]);
  expect(right).toMatchObject({ code: 0, stdout: expect.stringContaining('hello') });
  expect(bridged).toContain('"tools"');
  for (const text of [wrong.stdout, wrongBridge, wrongCheck.stderr]) expect(text).toContain('does not match the pin');
  expect(other.bytes).toBe(0);
  expect(plain.json.error).toContain('--pin is for HTTPS');
  expect(cut.json.error).toContain('--pin is not a pin');
  await job('--url', other.url, '--pin', other.pin);
  expect(other.bytes).toBeGreaterThan(0);
});

test("share gives the pin for a forwarded port and not for a proxy's address, and tells a client how to trust", async () => {
  const proxy = await otherServer();
  const machine = await serveTls({}, { dotEnv: `AGENT_EXEC_PUBLIC_URL=${proxy.url}/ax` });
  const { pin, certFile } = machine;
  const { port } = new URL(machine.url);
  const tunnel = createServer((near) => {
    const far = connect(port, '127.0.0.1');
    for (const socket of [near, far]) socket.on('error', () => {});
    near.pipe(far).pipe(near);
  });
  await once(tunnel.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void tunnel.close());
  const share = (...flags) => machine.cli('share', '--json', ...flags);
  const [proxied, forwarded, claude, cursor, unnamed] = await Promise.all([
    share(),
    share('--ip', `127.0.0.1:${tunnel.address().port}`, '--check'),
    share('--local', '--for', 'claude-code'),
    share('--local', '--for', 'cursor'),
    share('--ip', 'box.invalid', '--for', 'gemini'),
  ]);
  expect(proxied.json.url).toBe(`${proxy.url}/ax`);
  expect(proxied.stdout + proxied.stderr).not.toMatch(/sha256|--public/);
  expect(proxy.bytes).toBe(0);
  expect(forwarded.json.pin).toBe(pin);
  expect(claude.json.instruction).toContain(
    `copy ${certFile} to the client's machine, and start the client with NODE_EXTRA_CA_CERTS`,
  );
  expect(cursor.json.instruction).toContain(`aexec mcp --url ${machine.url} --pin ${pin}`);
  expect(unnamed.json.instruction).toContain('does not name box.invalid');
  expect(unnamed.stderr).toContain('restart --public');
});
