import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { hubMachine } from '../../../support/fleet.ts';
import { BIN, Machine, ROOT } from '../../../support/machine.ts';
import { operatorOf } from '../../../support/operator.ts';

const PAGE = readFileSync(join(ROOT, 'docs/build-and-deploy.md'), 'utf8');
/** `badbad0` fails but leaves a file, and `0000000` passes but leaves none. */
const BUILD = `#!/bin/sh
echo "building $1"; rm -rf dist; mkdir dist
[ "$1" = 0000000 ] && exit
echo "$1" > version; tar -czf dist/app.tgz version
[ "$1" != badbad0 ]`;

/** Runs a block of the page in a shell, up to the first command that fails. */
function paste(machine, block, env) {
  const options = { cwd: machine.home, env: { ...machine.env, ...env } };
  return new Promise((resolve) => {
    execFile('sh', ['-ec', block], options, (error, out, err) => resolve({ code: error?.code ?? 0, out, err }));
  });
}

test("the manual's recipe builds on a builder for an agent's key, and deploys only what passed", async (context) => {
  const blocks = [...PAGE.matchAll(/```sh\n# (.*)\n([^`]*)```/g)].map(([, place, block]) => ({ place, block }));
  const [hub, builder, agent] = [hubMachine(context).setUp(), new Machine().setUp(), new Machine()];
  const places = { 'On the hub': hub, 'On each builder': builder, 'As the agent': agent };
  for (const machine of Object.values(places)) machine.program('aexec', `exec '${process.execPath}' '${BIN}' "$@"`);
  mkdirSync(join(builder.home, 'app'));
  writeFileSync(join(builder.home, 'app/build.sh'), BUILD, { mode: 0o755 });
  expect(2 * blocks.length, 'each block says where it runs').toBe(PAGE.match(/```/g).length);

  let printed = '';
  for (const { place, block } of blocks.filter(({ place }) => places[place] !== agent)) {
    const filled = block
      .replace('hub.example.com', '127.0.0.1 --port 0 --pairing-port 0')
      .replace('<token>', () => /fleet join (\S+)/.exec(printed)[1]);
    const { code, out, err } = await paste(places[place], filled);
    expect(code, `${block}\n${out}\n${err}`).toBe(0);
    printed = out;
  }
  const env = {
    URL: /http:\/\/127\.0\.0\.1:\d+/.exec(printed)[0],
    AGENT_EXEC_API_KEY: /API_KEY: (\S+)/.exec(printed)[1],
  };
  const [run, history] = blocks.filter(({ place }) => places[place] === agent).map(({ block }) => block);
  const build = (commit) => paste(agent, run.replace('4f2a9c1', commit), env);
  const deployments = async () => JSON.parse((await paste(agent, history, env)).out).jobs;
  const deployed = () => readFileSync(join(hub.home, 'site/version'), 'utf8');

  expect(await build('badbad0')).toMatchObject({ code: 1, out: 'building badbad0\n' });
  expect(await build('0000000')).toMatchObject({ code: 1, err: expect.stringContaining('no file matches') });
  expect(await build('4f2a9c1')).toMatchObject({ code: 0, out: 'building 4f2a9c1\n' });
  // Events start a task in order, so a deployment of an earlier build would be listed too.
  await expect
    .poll(deployments, { timeout: 120_000 })
    .toMatchObject([{ exitCode: 0, trigger: 'event', key: 'releaser' }]);
  expect(deployed()).toBe('4f2a9c1\n');

  hub.url = env.URL;
  const key = env.AGENT_EXEC_API_KEY;
  const [{ args }] = await deployments();
  const again = await hub.request('/api/tasks/deploy/run', { key, body: { params: { node: args.at(-1) } } });
  expect(again.body.code).toBe('task_not_allowed');
  expect((await hub.job(['./build.sh', '4f2a9c1'], { queue: 'build' }, { key })).status).toBe(403);

  expect((await paste(hub, /`(aexec config set tasks.deploy.ask .*?)`/.exec(PAGE)[1])).code).toBe(0);
  await build('5e3b0d2');
  const operator = operatorOf(hub);
  await expect.poll(operator.pending).toHaveLength(1);
  expect(deployed()).toBe('4f2a9c1\n');
  await operator.approve((await operator.pending())[0].id);
  await expect.poll(deployed).toBe('5e3b0d2\n');
}, 600_000);
