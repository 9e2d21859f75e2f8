import { execFileSync, fork } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { configFolder, ECHO, inTurn, KEY, median, report, scratchFolder, startOurs } from './harness.js';

const RUNTIME = '@anthropic-ai/sandbox-runtime';
const RUNTIME_VERSION = '0.0.78';
const RUNS_IN_A_ROUND = 20;
const WARM_UP_RUNS = Number(process.env.BENCH_WARM_UP ?? 24) * 20;
const WORKSPACE_KEY = `aek_${'c'.repeat(64)}`;

function project() {
  const folder = scratchFolder();
  execFileSync('git', ['init', '--quiet', folder]);
  return folder;
}

/** Each subject runs the command `count` times, one after another, and resolves to the times. */
function caller(runtimeFile = '') {
  const child = fork(new URL('sandbox-caller.js', import.meta.url), [runtimeFile, ...ECHO], {
    cwd: project(),
    env: { PATH: process.env.PATH, HOME: scratchFolder() },
  });
  const failed = once(child, 'exit').then(() => Promise.reject(new Error('it ended, as it says above')));
  failed.catch(() => {});
  const times = async (count) => {
    child.send(count, () => {});
    return (await Promise.race([once(child, 'message'), failed]))[0];
  };
  return { times, stop: () => child.connected && child.disconnect() };
}

async function ours(folder, key) {
  const server = await startOurs(folder);
  const agent = new Agent({ keepAlive: true });
  const options = { method: 'POST', agent, headers: { 'X-API-Key': key, 'Content-Type': 'application/json' } };
  const timeOne = async () => {
    const startedAt = performance.now();
    const [response] = await once(request(server.execUrl, options).end(JSON.stringify({ args: ECHO })), 'response');
    const reply = await text(response);
    if (!reply.startsWith('{"output":"hi\\n"')) throw new Error(`${server.execUrl} answered ${reply}`);
    return performance.now() - startedAt;
  };
  const times = async (count) => {
    const all = [];
    while (all.length < count) all.push(await timeOne());
    return all;
  };
  return { times, stop: server.stop };
}

function inRule() {
  const cwd = project();
  return ours(configFolder({ exec: { allow: [{ rule: ECHO.join(' '), cwd, sandbox: { write: [cwd] } }] } }), KEY);
}

function inWorkspace() {
  const folder = configFolder({ workspaces: { shop: { path: project() } } });
  const sha256 = createHash('sha256').update(WORKSPACE_KEY).digest('hex');
  const keys = [{ name: 'coder', sha256, createdAt: new Date().toISOString(), workspace: 'shop' }];
  writeFileSync(join(folder, 'keys.json'), JSON.stringify({ version: 1, keys }), { mode: 0o600 });
  return ours(folder, WORKSPACE_KEY);
}

/** It is no dependency of ours, so it goes into a temporary folder. It needs socat and ripgrep. */
async function sandboxRuntime() {
  const folder = scratchFolder();
  try {
    execFileSync('npm', [
      'install',
      '--silent',
      '--ignore-scripts',
      '--prefix',
      folder,
      `${RUNTIME}@${RUNTIME_VERSION}`,
    ]);
    const subject = caller(join(folder, 'node_modules', RUNTIME, 'dist', 'index.js'));
    await subject.times(1);
    return subject;
  } catch (error) {
    console.log(`  ${RUNTIME} is left out: ${error.message}`);
    return undefined;
  }
}

export async function sandbox() {
  console.log("A sandboxed /bin/echo hi, one at a time (a rule's at most 1.5 x bare bwrap)");
  const subjects = [
    ['bare bwrap, started from Node', caller()],
    ["agent-exec, a request in a rule's sandbox", await inRule()],
    ['agent-exec, a request in a workspace', await inWorkspace()],
    [`sandbox-runtime ${RUNTIME_VERSION}, in process`, await sandboxRuntime()],
  ].filter(([, subject]) => subject);
  for (const [, subject] of subjects) await subject.times(WARM_UP_RUNS);
  const measures = subjects.map(
    ([, subject]) =>
      async () =>
        median(await subject.times(RUNS_IN_A_ROUND)),
  );
  const samples = await inTurn(measures);
  for (const [index, [label]] of subjects.entries()) report(label, samples[index], 'ms', index > 0 && samples[0]);
  await Promise.all(subjects.map(([, subject]) => subject.stop()));
}
