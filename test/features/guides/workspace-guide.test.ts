import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SHOP_KEY, storedKey, WorkspaceMachine } from '../../core/workspace/support.ts';
import { connectMcp } from '../../support/mcp.ts';
import { firstRequestIn, guideOf, many, spanIn } from './reader.ts';

const NARROW_KEY = `aek_${'6'.repeat(64)}`;

test('what the guide of a workspace says can be sent as it stands', async (context) => {
  const machine = await new WorkspaceMachine(context).share({}, { exec: { ask: ['touch asked'] } });
  const guide = await guideOf(machine);
  const post = async (path, body) => (await machine.request(path, { body })).body;
  expect(guide).toContain(`in the folder \`${machine.shop}\``);
  expect(guide).toMatch(/`\/agent-home`.*Read-only.*: `\.git\/hooks`.*Hidden.*`\.env`.*There is no network/s);
  expect(guide).not.toMatch(/no shell|no input|--version|builtin/);

  expect((await post('/api/exec', firstRequestIn(guide))).exitCode).toBe(0);
  const fields = { ...spanIn(guide, '"stdin":"'), ...spanIn(guide, '"env"'), ...spanIn(guide, '"pipe"') };
  const piped = await post('/api/exec', { args: ['sh', '-c', 'cat; echo $NAME'], ...fields });
  expect(piped.output).toMatch(/^ +1 textvalue\n$/);

  const jobs = /`POST (\/api\/jobs\?\S+)`/.exec(guide)[1];
  const args = ['sh', '-c', 'echo one; until [ -e go ]; do sleep 0.02; done; echo two'];
  let job = await post(jobs, { args, wait: 0 });
  let output = job.output;
  while (!job.finishedAt) {
    if (output) mkdirSync(join(machine.shop, 'go'), { recursive: true });
    job = (await machine.request(job.next.slice('GET '.length).replace('wait=30000', 'wait=50'))).body;
    output += job.output;
  }
  expect(output).toBe('one\ntwo\n');

  const repl = ['sh', '-c', 'read sum; printf "%s\\n>>> " $(($sum)); read end'];
  const { id } = await post(jobs, { args: repl, ...spanIn(guide, '"stdin":true'), ...spanIn(guide, '"wait"') });
  expect((await post(`/api/jobs/${id}/stdin`, spanIn(guide, '{"data"'))).output).toBe('42\n>>> ');

  const file = /curl -T <file> "\$URL(\S+)"/.exec(guide)[1].replace('<path>', 'new/a.txt');
  await machine.request(file, { method: 'PUT', body: 'a = 1\n' });
  await machine.request(file, { method: 'PATCH', body: spanIn(guide, '{"edits"') });
  const download = /Download: `GET (\S+)`/.exec(guide)[1].replace('<path>', 'new/a.txt');
  expect((await machine.request(download)).text).toBe('a = 2\n');

  expect(guide).toMatch(/approval.*`touch asked`.*`pending`/s);
  expect((await post('/api/exec', { args: ['touch', 'asked'] })).state).toBe('pending');
});

test("a workspace's key learns its own guards, and nothing else of the machine", async (context) => {
  const machine = new WorkspaceMachine(context);
  const other = join(machine.home, 'foreign');
  mkdirSync(other);
  const pluginRules = { allow: ['foreign-tool *'], ask: ['foreign-ask *'], deny: ['shred *'] };
  machine.writeConfig('plugins/foreign/settings.json', JSON.stringify({ exec: pluginRules }));
  machine.writeConfig('plugins/foreign/SKILL.md', '# foreign');
  const allow = ['foreign-rule', ...['*', 'git *'].map((rule) => ({ rule, cwd: other, description: 'foreign' }))];
  await machine.share(
    { read: [other], env: { secret: ['FOREIGN_TOKEN'] } },
    {
      exec: { allow, ask: [{ rule: 'git push *', cwd: other }], deny: ['git gc *'] },
      tasks: { foreign: { args: ['true'] } },
      workspaces: { foreign: { path: other } },
      keys: [storedKey('narrow', NARROW_KEY, { workspace: 'shop', allow: ['git *'] })],
    },
  );
  const documents = ['/SKILL', '/api/acl', '/api/acl/short', '/private', '/skills', '/api/plugins', '/index', '/api'];
  const paths = [
    ...documents.flatMap((path) => [`${path}.md`, `${path}.json`, `${path}.s.js`]),
    ...['/llms.txt', '/openapi.json', '/.well-known/agent-skills/index.json', '/api/tasks'],
  ];
  for (const key of [SHOP_KEY, NARROW_KEY]) {
    for (const path of paths) {
      const { status, text } = await machine.request(path, { key });
      expect([path, status, /foreign|builtin:/i.exec(text)?.[0]]).toEqual([path, 200, undefined]);
      if (path.startsWith('/SKILL')) expect(text).not.toContain('--version');
    }
    const client = await connectMcp(machine, { key });
    const overMcp = JSON.stringify([
      client.getInstructions(),
      await client.listTools(),
      await client.listResources(),
      await client.readResource({ uri: 'skill://agent-exec/SKILL.md' }),
      await client.call('list_allowed'),
      await client.call('list_allowed', { short: true }),
    ]);
    expect(overMcp).not.toMatch(/foreign|builtin:|no shell|--version/i);
    expect(client.getInstructions()).toContain(machine.shop);
  }
  const rules = { allow: ['*'], ask: ['git push *'], deny: ['git gc *', 'shred *'], rules: [] };
  expect((await machine.request('/api/acl')).body).toEqual(rules);
  expect(await guideOf(machine)).toMatch(/Any command.*approval.*`git push \*`.*never run.*`git gc \*`, `shred \*`/s);
  expect(await guideOf(machine, { key: NARROW_KEY })).not.toMatch(/Any command|"sh"|shred/);
});

test("the guide follows the workspace's settings, fits whatever they are, and says when it is gone", async (context) => {
  const machine = await new WorkspaceMachine(context).share();
  const guideWith = (setting, rest) => {
    machine.writeSettings({ workspaces: { shop: { path: machine.shop, ...setting } }, ...rest });
    return guideOf(machine);
  };
  const limits = { memory: '2gb', cpuTime: '10m', fileSize: '1gb', processes: 512 };
  const listed = await guideWith({ network: ['example.com'], limits, hide: ['keys'], readOnly: ['deploy', '!.idea'] });
  expect(listed).toMatch(/`deploy`.*`keys`.*`example.com`.*bare 403.*2 GB of memory, 10m.*1 GB, 512 processes/s);
  expect(listed).not.toContain('.idea');
  expect(await guideWith({ write: false, network: true, container: { image: 'node:22' } })).toMatch(
    /container of the image `node:22`, in the read-only folder.*whole network.*Download(?!.*Upload)/s,
  );

  const path = join(machine.shop, ...many(12, () => 'é'.repeat(100)));
  mkdirSync(path, { recursive: true });
  const names = (kind) => many(256, (n) => `${kind}-${'x'.repeat(40)}${n}.example.com`);
  const lists = { path, limits, network: names('host'), hide: names('hidden'), readOnly: names('kept') };
  const crowded = await guideWith(lists, { exec: { ask: names('ask'), deny: names('deny') } });
  expect(crowded.match(/\d+ more( not shown)?: `GET \/api\/acl\/short`/g)).toHaveLength(4);
  const rest = (await machine.request('/api/acl/short')).text;
  expect([path, ...['host', 'hidden', 'kept', 'ask', 'deny'].flatMap(names)].filter((n) => !rest.includes(n))).toEqual(
    [],
  );
  const instructions = (await connectMcp(machine, { key: SHOP_KEY })).getInstructions();
  expect(Buffer.byteLength(instructions)).toBeLessThanOrEqual(2048);

  rmSync(machine.shop, { recursive: true });
  const broken = await guideWith({});
  expect(broken).toContain('workspace cannot be entered');
  machine.writeSettings({});
  const gone = await guideOf(machine);
  expect(gone).toContain('workspace is gone');
  expect(broken + gone).not.toContain('/api/');
  expect((await connectMcp(machine, { key: SHOP_KEY })).getInstructions()).toContain('workspace is gone');
  expect((await machine.request('/api/acl/short')).body.code).toBe('workspace_not_found');
});
