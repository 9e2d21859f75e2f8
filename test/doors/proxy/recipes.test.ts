import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { freePorts } from '../../support/fleet.ts';
import { allowing, serve } from '../../support/machine.ts';
import { tempFolder } from '../../support/temp.ts';
import { needTool } from '../../support/tools.ts';
import { behindCaddy, keepRunning, recipe, shell, untilServed } from './support.ts';

const RULES = allowing('echo hello', { rule: 'cat', stdin: true });

/** Follows the prompt that a command of the manual prints: reads the guide, and runs its first `curl` line. */
async function actAsAgent(machine, shareLine, trust) {
  const { stdout, stderr } = await machine.cli(...shareLine.split(' ').slice(1));
  expect(stderr).not.toContain('--public');
  const field = (name) => new RegExp(`^${name}: (.*)`, 'm').exec(stdout)?.[1] ?? expect.fail(stdout + stderr);
  const env = { ...trust, URL: field('URL'), API_KEY: field('API_KEY') };
  const guide = await shell(`curl -f "${field('Start here')}" -H "X-API-Key: $API_KEY"`, env);
  expect(JSON.parse(await shell(/^curl .*/m.exec(guide)[0], env))).toMatchObject({ exitCode: 0 });
  return env;
}

async function findOAuthAtTheRoot(machine, url, curl) {
  expect((await machine.cli('share', '--oauth', '--name', 'web')).stdout).toContain(`${url}/mcp`);
  const read = async (name) => JSON.parse(await curl(`${new URL(url).origin}/.well-known/${name}`));
  expect((await read('oauth-protected-resource/ax/mcp')).resource).toBe(`${url}/mcp`);
  expect((await read('oauth-authorization-server/ax')).issuer).toBe(url);
}

test.for([false, true])('an agent works through Caddy (it strips the prefix: %s)', async (stripsPrefix, context) => {
  const { machine, url, trust } = await behindCaddy(context, RULES, { stripsPrefix });
  const env = await actAsAgent(machine, recipe('--check').split('\n')[0], trust);
  expect(env.URL).toBe(url);
  const curl = (rest) => shell(`curl -f -H "X-API-Key: $API_KEY" ${rest}`, env);

  const started = await curl(`-i "$URL/api/jobs" -d '{"args":["cat"],"stdin":true,"wait":0}'`);
  const { id, next } = JSON.parse(started.split('\r\n\r\n')[1]);
  const location = /^location: (\S+)/im.exec(started)[1];
  await curl(`"$URL/api/jobs/${id}/stdin" -d '{"data":"piped","close":true}'`);
  for (const address of [url + next.split(' ')[1], new URL(location, url).href, url + location]) {
    expect(JSON.parse(await curl(`"${address}"`)).id).toBe(id);
  }

  if (!stripsPrefix) await findOAuthAtTheRoot(machine, url, curl);

  await machine.ended(id, { key: env.API_KEY });
  const client = machine.spawn(['job', 'tail', '--json', id, '--url', url], {
    env: { AGENT_EXEC_API_KEY: env.API_KEY },
  });
  await client.closed;
  expect(JSON.parse(client.out)).toMatchObject({ id, output: 'piped' });
});

/** An sshd that admits only the user who runs the tests, with a key that lasts as long as the test. */
async function startSshd(context) {
  const [sshd, keygen] = ['sshd', 'ssh-keygen'].map((tool) => needTool(context, tool));
  const folder = tempFolder();
  const [port] = await freePorts(1);
  const { username, uid } = userInfo();
  // Root's sshd needs this empty folder, which is otherwise made when the system's own sshd starts.
  if (uid === 0) mkdirSync('/run/sshd', { recursive: true, mode: 0o755 });
  for (const name of ['host', 'user']) execFileSync(keygen, ['-qt', 'ed25519', '-N', '', '-f', join(folder, name)]);
  const write = (name, ...lines) => writeFileSync(join(folder, name), `${lines.join('\n')}\n`);
  write('known', `[127.0.0.1]:${port} ${readFileSync(join(folder, 'host.pub'), 'utf8')}`);
  write(
    'sshd_config',
    `ListenAddress 127.0.0.1:${port}\nHostKey ${folder}/host\nAuthorizedKeysFile ${folder}/user.pub`,
    `PidFile none\nStrictModes no\nAuthenticationMethods publickey\nAllowUsers ${username}\nMaxSessions 0`,
  );
  write(
    'ssh_config',
    `HostName 127.0.0.1\nPort ${port}\nUser ${username}\nBatchMode yes`,
    `IdentityFile ${folder}/user\nIdentitiesOnly yes\nUserKnownHostsFile ${folder}/known`,
  );
  const server = keepRunning(sshd, ['-D', '-e', '-f', join(folder, 'sshd_config')], { env: {} });
  await expect.poll(() => server.err, { timeout: 30_000 }).toContain('Server listening');
  context.onTestFailed(() => console.error(server.err));
  return join(folder, 'ssh_config');
}

test('an agent works through an SSH tunnel, whichever end opens it', async (context) => {
  const [ssh] = ['ssh', 'curl'].map((tool) => needTool(context, tool));
  const config = await startSshd(context);
  const machine = await serve(RULES);
  for (const direction of ['L', 'R']) {
    const [port] = await freePorts(1);
    const line = recipe(` -${direction} 3333`)
      .replace('3333:127.0.0.1:3333', `${port}:${new URL(machine.url).host}`)
      .replace('you@', '');
    const tunnel = keepRunning(ssh, ['-F', config, ...line.split(' ').slice(1)], { env: {} });
    await untilServed(`http://127.0.0.1:${port}`, tunnel);
    const share = recipe('share --local').replace('--local', `--ip 127.0.0.1:${port}`).replace('laptop', `via-${port}`);
    expect((await actAsAgent(machine, share)).URL).toBe(`http://127.0.0.1:${port}`);
  }
});
