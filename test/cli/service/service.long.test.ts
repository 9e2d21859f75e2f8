import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { shellQuote } from '../../../src/base/config/installation.ts';
import { allowing, BIN, isAlive, KEY, Machine, serve } from '../../support/machine.ts';

const AEXEC = `${shellQuote(process.execPath)} ${shellQuote(BIN)}`;

/** A machine whose PATH has only a stand-in for the service manager, which fails at the word in `~/fail`. */
function managed(kind = 'systemd') {
  const machine = new Machine().setUp();
  const { home } = machine;
  machine.env.PATH = join(home, 'bin');
  const isSystemd = kind === 'systemd';
  const file = join(
    home,
    isSystemd ? '.config/systemd/user/agent-exec.service' : 'Library/LaunchAgents/agent-exec.plist',
  );
  const manager = `PATH=/usr/bin:/bin
    echo "$*" >> ~/calls
    if [ -f ~/fail ] && echo "$*" | grep -qf ~/fail; then echo 'No bus' >&2; exit 1; fi
    case "$*" in
      *restart* | bootstrap*)
        AGENT_EXEC_SERVICE=true ${AEXEC} start -f $(grep -oE -e '--(host|port)=[0-9.]+' ${shellQuote(file)}) >/dev/null 2>&1 &
        echo $! > ~/pid ;;
      *--now* | bootout*) ${AEXEC} stop ;;
    esac`;
  return Object.assign(machine, {
    file,
    withManager: () => machine.program(isSystemd ? 'systemctl' : 'launchctl', manager) && machine,
    install: (...flags) => machine.cli('service', 'install', '--kind', kind, '--json', ...flags),
    calls: () => readFileSync(join(home, 'calls'), 'utf8'),
    servicePid: () => Number(readFileSync(join(home, 'pid'), 'utf8')),
    failAt: (word) => writeFileSync(join(home, 'fail'), word),
  });
}

test.for(['systemd', 'launchd'])('under %s, stop, start and restart keep to the service', async (kind) => {
  const machine = managed(kind).withManager();
  expect((await machine.install()).json).toMatchObject({ ok: true, file: machine.file, pid: machine.servicePid() });
  expect(readFileSync(machine.file, 'utf8')).not.toContain(KEY);
  expect(machine.calls()).toMatch(kind === 'systemd' ? /daemon-reload\n--user enable agent-exec/ : /enable gui\/\d+\//);
  const first = machine.servicePid();
  expect((await machine.cli('restart', '--json')).json.pid).toBe(machine.servicePid());
  expect(isAlive(first)).toBe(false);
  await machine.cli('stop');
  expect((await machine.cli('start', '--json')).json.pid).toBe(machine.servicePid());

  expect((await machine.cli('service', 'uninstall', '--json')).json).toMatchObject({ removed: true, running: false });
  expect(existsSync(machine.file)).toBe(false);
  expect((await machine.cli('service', 'uninstall', '--json')).json).toEqual({ ok: true, removed: false });
});

test('install takes over from a running server, and a restart that cannot work stops nothing', async () => {
  const machine = await managed().withManager().start();
  expect((await machine.install()).json).toMatchObject({ url: machine.url, pid: machine.servicePid() });
  expect(isAlive(machine.server.pid)).toBe(false);
  expect((await machine.cli('restart', '--port', '4000')).stderr).toContain('service install --port 4000');
  machine.failAt('.');
  expect((await machine.cli('restart')).stderr).toMatch(/No bus.*service uninstall/);
  expect(isAlive(machine.servicePid())).toBe(true);

  const { stdout, stderr } = await machine.cli('service', 'uninstall');
  expect(stderr + stdout).toMatch(/No bus[\s\S]*still runs/);
  expect(existsSync(machine.file)).toBe(false);
});

test('with a manager that is missing or fails, install changes nothing', async () => {
  const machine = await managed().start();
  expect(await machine.install()).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('systemctl is not on PATH'),
  });
  for (const word of ['show', 'enable']) {
    machine.withManager().failAt(word);
    expect((await machine.install()).stderr).toMatch(new RegExp(`${word}.*No bus.*Nothing was changed`));
    expect(existsSync(machine.file)).toBe(false);
  }
  expect(isAlive(machine.server.pid)).toBe(true);
});

test('a key that only the shell has is not enough for a service', async () => {
  const machine = managed().withManager();
  machine.writeConfig('.env', 'PORT=0\n');
  machine.env.API_KEY = KEY;
  expect((await machine.install()).stderr).toContain('There is no API_KEY in');
  expect(existsSync(machine.file)).toBe(false);
});

test('why the service did not start is told and logged, and a server outside it says so', async () => {
  const machine = managed().withManager();
  await machine.install();
  await machine.cli('stop');
  machine.writeSettings('{');
  expect((await machine.cli('start')).stderr).toMatch(/The service could not start\. .*settings\.json/);
  expect((await machine.cli('logs')).stdout).toMatch(/error The service could not start/);
  machine.writeSettings({});
  await machine.start();
  await expect.poll(() => machine.server.err).toContain('outside the installed service');
});

test("the service gets the shell's time zone, trust and proxy, but no password", async () => {
  const machine = managed().withManager();
  const kept = { TZ: 'Asia/Tokyo', LC_TIME: 'C', http_proxy: 'http://127.0.0.1:1', NO_PROXY: 'localhost' };
  const withheld = { HTTPS_PROXY: 'http://me:canary@127.0.0.1:1', DEMO_TOKEN: 'canary' };
  Object.assign(machine.env, kept, withheld, { NODE_EXTRA_CA_CERTS: 'ca.pem' });
  const { stderr } = await machine.install();
  const text = readFileSync(machine.file, 'utf8');
  for (const [name, value] of Object.entries(kept)) expect(text).toContain(`Environment="${name}=${value}"`);
  expect(text).toContain(`"NODE_EXTRA_CA_CERTS=${machine.work}/ca.pem"`);
  expect(stderr).toMatch(/HTTPS_PROXY holds a login.*\.env/);
  expect(text + stderr).not.toContain('canary');
});

test("after the service's stop, jobs are ended only at a shutdown, and with their grace", async () => {
  const machine = await serve({ ...allowing('sh *'), killGraceMs: 60_000 });
  const script = 'trap "sleep 0.1; exit 7" TERM; : > ready; while :; do sleep 0.05; done';
  const { id } = (await machine.job(['sh', '-c', script], { wait: 0 })).body;
  await expect.poll(() => existsSync(join(machine.work, 'ready'))).toBe(true);
  await machine.stop();
  for (const state of ['degraded', 'stopping']) {
    expect(machine.readConfig(`jobs/${id}/result.json`)).toBe('');
    machine.program('systemctl', `[ "$*" = '--user is-system-running' ] && echo ${state}; exit 1`);
    expect((await machine.cli('--after-service-stop')).code).toBe(0);
  }
  expect(JSON.parse(machine.readConfig(`jobs/${id}/result.json`))).toMatchObject({ exitCode: 7, stopReason: 'signal' });
});

test('a service whose address is late waits for it', async () => {
  const machine = new Machine({ AGENT_EXEC_SERVICE: 'true' }).setUp({}, 'HOST=late.test');
  const resolver = join(machine.home, 'resolver.cjs');
  const lookUp = `(_name, options, answer = options) => {
    if (!require('fs').existsSync('up')) return answer(Object.assign(new Error('no'), { code: 'EAI_AGAIN' }));
    return options.all ? answer(null, [{ address: '127.0.0.1', family: 4 }]) : answer(null, '127.0.0.1', 4);
  }`;
  writeFileSync(resolver, `require('dns').lookup = ${lookUp};`);
  machine.env.NODE_OPTIONS = `--require ${resolver}`;
  const started = machine.start();
  await expect.poll(() => machine.readConfig('agent-exec.log')).toContain('late.test is not an address');
  writeFileSync(join(machine.work, 'up'), '');
  expect((await started).url).toContain('late.test');
});

test('doctor asks to install a service file of an older release again', async () => {
  const machine = managed().withManager();
  await machine.install('--port', '0');
  expect((await machine.cli('doctor')).stdout).toContain('The service file is up to date');
  writeFileSync(machine.file, readFileSync(machine.file, 'utf8').replace(/^(OOMPolicy|ExecStopPost)=.*\n/gm, ''));
  expect((await machine.cli('doctor')).stdout).toMatch(/older agent-exec[\s\S]*service install --port 0/);
});
