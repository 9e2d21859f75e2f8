import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, describe, expect, test } from 'vitest';
import { needRoot } from '../core/sandbox/runtimes.ts';
import { needTool } from '../support/tools.ts';
import { Daemon, example } from './daemon.ts';

const CONFIG = '/home/node/.to-agent/agent-exec';
const PATIENCE = { timeout: 60_000, interval: 500 };
const TIME_LIMIT_MS = 600_000;

let daemon;
let building;
const sh = (script, cwd) => daemon.sh(script, cwd);
const health = (name) => sh(`docker inspect -f '{{.State.Health.Status}}' ${name}`);
const logs = (name) => sh(`docker logs ${name} 2>&1`);
const untilServing = (name) => expect.poll(() => sh(`docker exec ${name} aexec status`), PATIENCE).toContain('running');

function needImage(context) {
  needRoot(context);
  for (const tool of ['dockerd', 'docker-compose', 'busybox', 'bwrap', 'nats-server', 'tini', 'curl']) {
    needTool(context, tool);
  }
  daemon ??= new Daemon();
  building ??= daemon.start().then(() => sh(example('docker build')));
  return building;
}
afterEach(() => daemon?.clear());
afterAll(() => daemon?.stop());

/** Calls the server as an agent that was given this prompt. */
async function post(prompt, path, body) {
  const [url, key] = ['URL', 'API_KEY'].map((name) => new RegExp(`^${name}: (.*)$`, 'm').exec(prompt)[1]);
  const trust = /-k --pinnedpubkey \S+/.exec(prompt) ?? '';
  return JSON.parse(await sh(`curl -sS ${trust} -H 'X-API-Key: ${key}' ${url}${path} -d '${JSON.stringify(body)}'`));
}

describe('the image', { timeout: TIME_LIMIT_MS }, () => {
  test('one server runs as an ordinary user, reaps orphans, and stops its jobs in good order', async (context) => {
    await needImage(context);
    const inside = (command) => sh(`docker exec agent-exec ${command}`);
    await sh(example('--stop-timeout'));
    await untilServing('agent-exec');
    const prompt = await sh(example('uname -s'));
    expect(await post(prompt, '/api/exec', { args: ['uname', '-s'] })).toMatchObject({ output: 'Linux\n' });
    expect(await inside(`sh -c 'stat -c %u /proc/[0-9]*/status 2>/dev/null | sort -u'`)).toBe('1000');
    expect(await inside('find /opt/agent-exec -writable')).toBe('');

    const orphan = await inside(`sh -c 'sleep 0.1 >/dev/null & echo $!'`);
    await expect.poll(() => inside('ls /proc'), PATIENCE).not.toMatch(new RegExp(`^${orphan}$`, 'm'));

    const script = 'trap "echo TERM >ended; exit" TERM; touch ready; sleep 600 & wait';
    await inside(`sh -c 'echo "$0" >job.sh && aexec acl add "sh job.sh" --yes' '${script}'`);
    const { id } = await post(prompt, '/api/jobs', { args: ['sh', 'job.sh'] });
    await expect.poll(() => inside('ls'), PATIENCE).toContain('ready');
    await sh('docker stop agent-exec');
    expect(await sh(`docker inspect -f '{{.State.ExitCode}}' agent-exec`)).toBe('0');
    expect(await sh('docker cp agent-exec:/work/ended - | tar -xO')).toBe('TERM');
    const log = await logs('agent-exec');
    expect(log).toContain('Stopped.');
    expect(log).not.toContain(/^API_KEY: (.*)$/m.exec(prompt)[1]);

    await sh(`docker rm agent-exec\n${example('--stop-timeout')}`);
    await untilServing('agent-exec');
    expect(await inside(`aexec job status ${id}`)).toContain('killed');
    expect(await post(prompt, '/api/exec', { args: ['uname', '-s'] })).toMatchObject({ output: 'Linux\n' });

    await inside(`aexec acl add 'sleep 600' --yes`);
    const cutShort = await post(prompt, '/api/jobs', { args: ['sleep', '600'] });
    await expect.poll(() => inside('pidof sleep'), PATIENCE).toMatch(/\d/);
    await sh('docker kill agent-exec && docker wait agent-exec && docker start agent-exec');
    await expect.poll(() => inside(`aexec job status ${cutShort.id}`), PATIENCE).toContain('"lost"');
  });

  test('rules come from a mounted file, and the image has no key', async (context) => {
    await needImage(context);
    expect(
      await sh('docker run --rm agent-exec find /home /work /opt/agent-exec -name .env -o -path "/home/*" -type f'),
    ).toBe('');
    writeFileSync(join(daemon.folder, 'rules.json'), '{"exec": {"allow": ["date"]}}', { mode: 0o644 });
    await sh(example('rules.json'), daemon.folder);
    await untilServing('agent-exec');
    expect(await sh('docker exec agent-exec aexec acl check -- date')).toContain('allow');
  });

  test('two hosts join a hub by a token, and come back without one', async (context) => {
    await needImage(context);
    const [hub, ...hosts] = ['hub', 'host-1', 'host-2'].map((service) => `fleet_${service}_1`);
    const untilOnline = () =>
      expect
        .poll(async () => (await sh(`docker exec ${hub} aexec fleet hosts`)).match(/^host-\d +online/gm), PATIENCE)
        .toHaveLength(2);
    const runOnBoth = () => sh(`docker exec ${hub} aexec fleet run --on role=demo -- id -un`);
    const BOTH = /host-1, host-2: exited 0\n {2}\| node\n/;

    await sh(example('up -d hub'));
    const early = await daemon.attempt('docker run --rm agent-exec host');
    expect(early.error.code).toBe(1);
    expect(early.all).toContain('docker compose exec hub aexec fleet invite');
    await untilServing(hub);
    const token = await sh(`${example('fleet invite')}\necho "$token"`);
    expect(token).toMatch(/^aef_\S+$/);
    await untilOnline();
    const prompt = await sh(example('fleet run'));
    expect(prompt).toMatch(BOTH);
    const viaHub = () => post(prompt, '/hosts/host-2/api/exec', { args: ['id', '-un'] });
    expect(await viaHub()).toMatchObject({ output: 'node\n' });
    expect(await sh(`docker ps --filter name=fleet --format '{{.Ports}}' | grep -e '->'`)).toBe(
      '127.0.0.1:3333->3333/tcp',
    );
    for (const name of [hub, ...hosts]) {
      await expect.poll(() => health(name), PATIENCE).toBe('healthy');
      const key = await sh(`docker exec ${name} sed -n s/^API_KEY=//p ${CONFIG}/.env`);
      const log = await logs(name);
      for (const secret of [key, token]) expect(log).not.toContain(secret);
    }

    // The pid files stay behind, and the new containers give out the same pids.
    await sh(`docker kill ${hub} ${hosts[0]}`);
    const narrowed = await daemon.attempt(
      'docker run --rm -v fleet_host-1:/home/node/.to-agent agent-exec host --name host-1 --allow date',
    );
    expect(narrowed.error.code).toBe(1);
    expect(narrowed.all).toContain('a change needs a token');
    await sh(example('compose down'));
    await untilOnline();
    expect(await runOnBoth()).toMatch(BOTH);
    expect(await viaHub()).toMatchObject({ output: 'node\n' });

    await sh(
      `sed 's/--name host-1/& --allow date/' compose.yaml | AGENT_EXEC_FLEET_TOKEN=${token} docker-compose -f - up -d host-1`,
    );
    await untilServing(hosts[0]);
    await untilOnline();
    expect((await daemon.attempt(`docker exec ${hub} aexec fleet run --on role=demo -- id -un`)).stdout).toMatch(
      /^host-1: refused/m,
    );
  });

  test('the health check works with TLS and IP rules, and tells why nothing runs', async (context) => {
    await needImage(context);
    const settle = (text) => sh(`docker exec guarded sh -c 'echo "$0" >${CONFIG}/settings.json' '${text}'`);
    await sh(
      'docker run -d --name guarded -p 127.0.0.1:3333:3333 -e AGENT_EXEC_TLS=true --health-interval 500ms --health-retries 1 agent-exec',
    );
    await expect.poll(() => health('guarded'), PATIENCE).toBe('healthy');
    await settle('{"ip": 1}');
    await expect.poll(() => health('guarded'), PATIENCE).toBe('unhealthy');
    expect(await sh(`docker inspect -f '{{json .State.Health.Log}}' guarded`)).toContain('settings.json');
    const gateway = await sh(`docker inspect -f '{{.NetworkSettings.Gateway}}' guarded`);
    await settle(JSON.stringify({ ip: { allow: [gateway] }, exec: { allow: ['uname'] } }));
    await expect.poll(() => health('guarded'), PATIENCE).toBe('healthy');
    const prompt = await sh('docker exec guarded aexec share --ip 127.0.0.1');
    expect(await post(prompt, '/api/exec', { args: ['uname'] })).toMatchObject({ output: 'Linux\n' });

    await sh(`docker exec guarded sed -i s/ENABLED=true/ENABLED=false/ ${CONFIG}/.env && docker restart guarded`);
    const checks = () => sh(`docker inspect -f '{{json .State.Health.Log}}' guarded`);
    await expect.poll(checks, PATIENCE).toContain('AGENT_EXEC_ENABLED is not true');
  });

  test('the sandbox needs the options that doctor names', async (context) => {
    await needImage(context);
    const options = example('seccomp');
    const settings = JSON.stringify({ exec: { allow: ['uname'], sandbox: true } });
    const script = `aexec setup && echo "$0" >${CONFIG}/settings.json && aexec start; aexec doctor; aexec job run --json -- uname`;
    const run = (flags) => daemon.attempt(`docker run --rm ${flags} agent-exec sh -c '${script}' '${settings}'`);
    const [plain, opened] = await Promise.all([run(''), run(options)]);
    expect(plain.all).toContain(options);
    expect(plain.all).not.toContain('Linux\\n');
    expect(opened.all).toContain('Linux\\n');
  });
});
