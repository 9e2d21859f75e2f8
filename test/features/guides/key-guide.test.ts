import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { Machine, serve } from '../../support/machine.ts';
import { connectMcp } from '../../support/mcp.ts';
import { operatorOf } from '../../support/operator.ts';
import { needTool } from '../../support/tools.ts';
import { addKit } from '../kits/support.ts';
import { firstRequestIn, guideOf, many, spanIn } from './reader.ts';

test('four kits fit, with their folder and what takes input, and the short list is a fraction of the long', async (context) => {
  needTool(context, 'git');
  const machine = new Machine().setUp();
  const project = join(machine.work, 'shop');
  execFileSync('git', ['init', '-q', project]);
  writeFileSync(join(project, 'package.json'), '{}');
  writeFileSync(join(project, 'a.log'), 'b\na\nb\n');
  for (const program of ['docker', 'npm']) machine.program(program, 'true');
  for (const kit of ['git', 'node', 'files']) await addKit(machine, kit, '--path', project);
  await addKit(machine, 'docker');
  await machine.start();

  const guide = await guideOf(machine);
  const [short, long] = [await machine.request('/api/acl/short'), await machine.request('/api/acl')];
  for (const text of [guide, short.text, (await connectMcp(machine)).getInstructions()]) {
    expect(text).not.toMatch(/more not shown|--no-pager/);
    expect(text).toContain(`- In \`${project}\`:`);
    expect(text).toMatch(/- `git`† \+ `status \*`, `log \*`.*`describe \*`\n/);
    expect(text).toContain('`sort *`† (stdin)');
    const [allowed, asked] = text.split('even if allowed above');
    expect([allowed.includes('`ci`'), asked.includes('`ci`')]).toEqual([false, true]);
  }
  expect(guide).not.toMatch(/terminal|"env"|"cwd"|workspace|Tasks|Upload/);
  expect(guide).toContain('Download: `GET /api/files/');
  expect(long.body.allow).toContain('git --no-pager log *');
  expect(short.bytes.length).toBeLessThan(long.bytes.length / 5);

  expect((await machine.request('/api/exec', { body: firstRequestIn(guide) })).body.exitCode).toBe(0);
  const body = { args: ['cat', 'a.log'], ...spanIn(guide, '"pipe"') };
  expect((await machine.request('/api/exec', { body })).body.output).toMatch(/1 a\n +2 b\n$/);
});

test("the guide names only what the key can use, with this server's limits", async () => {
  const limits = { timeoutMs: '45s', maxOutputBytes: '2mb', maxRequestBodyBytes: '64kb', jobs: { timeoutMs: '3h' } };
  const allow = [
    { rule: 'echo a *', cwd: '/usr' },
    'echo b',
    { rule: 'cat *', terminal: true, env: { accept: ['MODE'] }, cwdChoices: ['/srv/*'], description: 'Reads' },
  ];
  const exec = { allow, ask: ['echo a b', 'cat x'], deny: ['cat y'] };
  const machine = await serve({ ...limits, exec });
  machine.writeSettings({ ...limits, exec, timeoutMs: '50s', maxRequestBodyBytes: '9mb' });
  const whole = await guideOf(machine);
  expect(whole).toMatch(/all that you need.*Limits: 50s, 2 MB of output.*64 KB for a request.*up to 3h/s);
  expect(whole).toContain('`cat *` (terminal, env `MODE`, cwd `/srv/*`): Reads');
  expect(whole).toMatch(/"env".*"cwd".*never run.*`cat y`.*needs approval.*"terminal":true/s);
  expect(whole).not.toMatch(/"pipe"|"stdin"|Files/);

  const { createKey } = operatorOf(machine);
  const key = await createKey('wide', { allow: ['echo *', 'date'] });
  const wide = await guideOf(machine, { key });
  expect(wide).toMatch(/`echo` \+ `a \*`, `b`\n.*`echo a b`/s);
  expect(wide).not.toMatch(/`echo \*`|`date`|cat |\/usr|terminal|"env"|aexec/);
  expect((await machine.request('/api/exec', { key, body: firstRequestIn(wide) })).body.output).toBe('b\n');

  const narrow = await guideOf(machine, { key: await createKey('narrow', { allow: ['cat notes *'] }) });
  expect(narrow).toContain('`cat notes *` (terminal, env `MODE`)');
  expect(narrow).not.toMatch(/echo|approval|never run|\/srv/);

  const json = (await machine.request('/SKILL.json', { key })).body;
  expect(json).toMatchObject({
    access: { allow: ['echo a *', 'echo b'], ask: ['echo a b'] },
    request: { body: { args: ['echo', 'b'] } },
    response: { exitCode: 0 },
  });
  const m = {};
  runInNewContext((await machine.request('/SKILL.s.js', { key })).text, { m, client: {} });
  expect(m).toMatchObject({ '/api/acl': { response: json.access }, '/api/exec': { request: json.request } });
  expect((await machine.request('/SKILL.html', { key })).text).toContain('<code>echo a b</code>');

  const idle = await guideOf(machine, { key: await createKey('idle', { allow: ['date'] }) });
  expect(idle).toContain('can run no command');
  expect(idle).not.toContain('/api/');

  machine.writeSettings('{');
  expect(await guideOf(machine)).toContain('The settings are invalid');
});

test('with a thousand of everything the guide fits, and the rest is where it says', async () => {
  const allow = ['é'.repeat(3000), ...many(1000, (n) => ({ rule: `tool${n % 90} run${n} *`, cwd: `/srv/${n % 7}` }))];
  const description = 'Größe '.repeat(50);
  const machine = new Machine().setUp({
    exec: {
      allow: [...allow, { rule: 'sh', stdin: true, terminal: true, env: { accept: many(200, (n) => `V${n}`) } }],
      ask: many(1000, (n) => ({ rule: `risky${n} *`, description })),
      deny: many(1000, (n) => `never${n} *`),
    },
    files: Object.fromEntries(many(99, (n) => [`${'f'.repeat(44)}${n}`, { path: `/srv/${n}`, write: n > 50 }])),
    tasks: Object.fromEntries(many(300, (n) => [`${'t'.repeat(44)}${n}`, { args: ['true'], description }])),
  });
  for (const name of many(40, (n) => `${'p'.repeat(50)}${n}`)) machine.writeConfig(`plugins/${name}/SKILL.md`, '# A');
  await machine.start();

  const guide = await guideOf(machine);
  expect(guide).toMatch(
    /`tool0.*`risky0 \*`.*`never0 \*`.*more\)\. `GET \/api\/tasks`.*more: `GET \/private\/skills`/s,
  );
  expect(guide).toMatch(/Writable: .*more: `GET \/api\/files`.*Read-only: .*more: `GET \/api\/files`/);
  const [, omitted, path] = /(\d+) more not shown: `GET (\S+)`/.exec(guide);
  const shown = guide.match(/(run|risky|never)\d+ \*`/g).length;
  expect(shown + Number(omitted)).toBe(3003);
  expect((await machine.request(path)).text.match(/(run|risky|never)\d+ \*`/g)).toHaveLength(3000);
  const { access } = (await machine.request('/SKILL.json')).body;
  expect(access.allow.length + access.ask.length + access.omitted).toBe(2003);
});

test('no listing shows a file of variables, the name of a secret or a hidden path', async () => {
  const env = { accept: ['MODE'], secret: ['PRIVATE_TOKEN'], pass: ['PRIVATE_*'], set: { A: 'private' } };
  const sandbox = { hide: ['/srv/private'], network: ['example.com'] };
  const details = { env, sandbox, container: { image: 'node:22', envFile: 'private.env' }, limits: { processes: 9 } };
  const machine = await serve({
    exec: { allow: [{ rule: 'make *', ...details }], ask: [{ rule: 'deploy *', ...details }] },
  });
  const client = await connectMcp(machine);
  const texts = [
    ...(await Promise.all(['/api/acl', '/api/acl/short', '/SKILL.md'].map((path) => machine.request(path)))),
    await client.call('list_allowed'),
    await client.call('list_allowed', { short: true }),
    { text: client.getInstructions() },
  ];
  for (const { text } of texts) {
    expect(text).toContain('MODE');
    expect(text).not.toMatch(/private(?!\/skills)/i);
  }
  expect(texts[0].body.rules[0]).toMatchObject({ container: { image: 'node:22' }, limits: { processes: 9 } });
});

test("an operator's text stays text in the guide", async () => {
  const odd = 'a`\u2028\u001b[2J\n# b <script>';
  const machine = await serve({ exec: { allow: [{ rule: `echo "${odd}"`, cwd: `/${odd}`, description: odd }] } });
  expect(await guideOf(machine)).not.toMatch(/^# b|(?!\n)[\p{Cc}\p{Zl}]/mu);
  expect((await machine.request('/SKILL.html')).text).toMatch(/^(?!.*<script>).*b &lt;script&gt;/s);
});

test("each kind of key's prompt leads to a guide whose first request works", async () => {
  const machine = new Machine();
  writeFileSync(join(machine.work, 'a.txt'), 'text');
  const settings = { exec: { allow: ['echo hi'] }, tasks: { greet: { args: ['true'] } } };
  await machine.setUp({ ...settings, files: { logs: { path: machine.work } } }).start();
  const follow = async (...flags) => {
    const { stdout } = await machine.cli('share', ...flags);
    const [key, start] = [/API_KEY: (\S+)/.exec(stdout)[1], /Start here: (\S+)/.exec(stdout)[1]];
    const guide = await guideOf(machine, { key });
    expect(start).toBe(`${machine.url}/SKILL.md`);
    return { guide, stdout, send: (path, body) => machine.request(path, { key, body }) };
  };
  for (const { guide, send } of [await follow(), await follow('--name', 'a', '--allow', 'echo *')]) {
    expect((await send('/api/exec', firstRequestIn(guide))).body.exitCode).toBe(0);
  }
  const tasks = await follow('--name', 'b', '--task', 'greet');
  expect((await tasks.send(/`POST (\S+)` with/.exec(tasks.guide)[1], {})).body.exitCode).toBe(0);
  const files = await follow('--name', 'c', '--files', 'logs');
  expect((await files.send(`${/`GET (\S+)<path>`/.exec(files.guide)[1]}a.txt`)).text).toBe('text');
  expect(tasks.guide + tasks.stdout).not.toMatch(/api\/(exec|files)|run commands/);
  expect(files.guide + files.stdout).not.toMatch(/api\/(exec|tasks|jobs)|PATCH|run commands/);
});
