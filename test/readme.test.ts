import { execFile, execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { BIN, Machine, ROOT } from './support/machine.ts';
import { needTool } from './support/tools.ts';

const read = (file) => readFileSync(join(ROOT, file), 'utf8');
const blocks = (language) =>
  [...read('README.md').matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms'))].map(([, text]) => text);

test("the README's commands work as they stand", async (context) => {
  needTool(context, 'curl');
  needTool(context, 'git');
  needTool(context, 'bwrap');
  const machine = new Machine({ PORT: '0', npm_config_update_notifier: 'false' });
  const env = { ...machine.env, PATH: `${machine.env.PATH}:${process.env.PATH}` };
  const run = async (script, cwd) => (await promisify(execFile)('sh', ['-ec', script], { cwd, env })).stdout;
  const [start, workspace, exchange, further] = blocks('sh');

  expect(start).toMatch(/^npm test$/m);
  const prompt = await run(start.replace(/^npm test$/m, ''), ROOT);
  for (const [, name, value] of prompt.matchAll(/^(URL|API_KEY): (.*)$/gm)) env[name] = value;
  const reply = JSON.parse((await run(exchange, ROOT)).split('\n').at(-1));
  expect(reply).toEqual({ ...JSON.parse(blocks('json')[0]), duration: expect.any(Number) });

  mkdirSync(join(machine.home, 'shop'));
  const key = /aek_\w+/.exec(await run(workspace, ROOT))[0];
  machine.url = env.URL;
  expect((await machine.exec(['pwd'], { key })).body.output).toBe(`${machine.home}/shop\n`);

  mkdirSync(join(machine.home, 'bin'));
  symlinkSync(BIN, join(machine.home, 'bin', 'aexec'));
  execFileSync('git', ['init', '-q'], { cwd: machine.work, env });
  expect(await run(further, machine.work)).toMatch(/API_KEY: aek_.*claude mcp add.*\/console.*echo hello.*Stopped/s);
});

test('the README lists every page, and every link in the manual leads somewhere', () => {
  const pages = readdirSync(join(ROOT, 'docs')).filter((name) => name.endsWith('.md'));
  expect(pages.filter((name) => !read('README.md').includes(`(docs/${name})`))).toEqual([]);
  const anchorsOf = (file) =>
    [...read(file).matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
      title
        .replace(/]\(.*?\)/g, '')
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = ['README.md', ...pages.map((name) => `docs/${name}`)].flatMap((file) =>
    [
      ...read(file)
        .replace(/```.*?```|`.*?`/gs, '')
        .matchAll(/]\((?!https?:|\/)([^)#]*)#?([^)]*)\)/g),
    ]
      .map(([link, path, anchor]) => ({ link, target: path ? join(dirname(file), path) : file, anchor }))
      .filter(
        ({ target, anchor }) => !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor)),
      )
      .map(({ link }) => `${file}: ${link}`),
  );
  expect(broken).toEqual([]);
});
