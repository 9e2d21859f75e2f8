import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { checkAgentSkill } from '../../../src/features/guides/agent-skill.ts';
import { skillName } from '../../../src/features/guides/skill-name.ts';
import { loadKits } from '../../../src/features/kits/scaffold/kits.ts';
import { ROOT } from '../../support/machine.ts';
import { needTool } from '../../support/tools.ts';
import { kitMachine, printing, recording, USAGE } from '../kits/support.ts';
import { withPlugins } from '../plugins/support.ts';

const guide = (...lines) => `---\n${lines.join('\n')}\n---\nText\n`;
const valid = (...lines) => guide('name: tool', 'description: Does a thing.', ...lines);

/** Holds each SKILL.md under a folder to the specification, and gives their folders' names. */
async function checkGuidesIn(folder) {
  const files = readdirSync(folder, { recursive: true }).filter((file) => basename(file) === 'SKILL.md');
  const names = files.map((file) => basename(dirname(file).replace(/\/public$/, '')));
  for (const [index, file] of files.entries()) {
    expect(await checkAgentSkill(readFileSync(join(folder, file), 'utf8'), skillName(names[index])), file).toEqual([]);
  }
  return names.sort();
}

test('accepts every field of the specification', async () => {
  const text = valid(
    'license: MIT',
    'compatibility: Needs git',
    'allowed-tools: Read',
    'metadata:',
    '  version: "1.0"',
  );
  expect(await checkAgentSkill(text, 'tool')).toEqual([]);
  expect(await checkAgentSkill(guide('name: tool', `description: ${'a'.repeat(1024)}`), 'tool')).toEqual([]);
});

test.each([
  ['# SKILL: tool\n', /opens with front matter/],
  ['---\nname: tool\n', /never ends/],
  [guide('name: tool', 'description: a: b'), /not valid YAML/],
  [guide('description: x'), /no name; add "name: tool"/],
  [guide('name: tool'), /no description/],
  [guide('name: tool', 'description: " "'), /description .* is empty/],
  [guide('name: tool', `description: ${'a'.repeat(1025)}`), /1025 characters; shorten it to 1024/],
  ...['Tool', '-tool', 'tool-', 'to--ol', 'to_ol'].map((name) => [
    guide(`name: ${name}`, 'description: x'),
    /single hyphens/,
  ]),
  [guide('name: other', 'description: x'), /"other" is not its folder's; write "tool"/],
  [guide('name: 2048', 'description: x'), /name .* put it in quotes/],
  [valid(`compatibility: ${'a'.repeat(501)}`), /shorten it to 500/],
  [valid('allowed-tools: [Read]'), /allowed-tools .* must be text/],
  [valid('metadata: text'), /must be a map/],
  [valid('metadata:', '  version: 1.0'), /metadata.version .* must be text/],
  [valid('endpoint: GET /x'), /"endpoint" is not a field.*under metadata/],
])('finds the one fault of guide %#', async (text, fault) => {
  expect(await checkAgentSkill(text, 'tool')).toEqual([expect.stringMatching(fault)]);
});

test('every guide that we ship meets it', async () => {
  expect(await checkGuidesIn(join(ROOT, 'skills'))).toContain('agent-exec');
  expect(await checkGuidesIn(join(ROOT, 'plugins'))).toContain('git-summary');
});

test.for(loadKits(join(ROOT, 'starterkits')))('the guide of the kit $name meets it', async (kit, context) => {
  const machine = kitMachine();
  const program = kit.command ?? kit.allow[0].rule.split(' ')[0];
  if (program === 'git') {
    // This kit tries the program before it trusts it, so a stand-in will not do.
    execFileSync(machine.program('git', `exec ${needTool(context, 'git')} "$@"`), ['init', '-q', machine.work], {
      env: machine.env,
    });
  } else {
    recording(machine, program, { '--help': printing(`${USAGE} ${kit.helpMentions}`) });
    if (kit.folder?.holds) writeFileSync(join(machine.work, kit.folder.holds), '{}');
  }
  const { stderr } = await machine.cli('starterkit', kit.name, ...(kit.folder ? ['--path', machine.work] : []));
  expect(await checkGuidesIn(machine.config('plugins')), stderr).toEqual([kit.name]);
});

test('the guides from plugin create meet it', async () => {
  const machine = kitMachine();
  recording(machine, 'tool', { '--help': printing(USAGE) });
  await machine.cli('plugin', 'create', '--from', 'tool');
  for (const name of ['my__tool_', '2048']) await machine.cli('plugin', 'create', name, '--type', 'skill');
  expect(await checkGuidesIn(machine.config('plugins'))).toEqual(['2048', 'my__tool_', 'tool']);
});

test('plugin doctor names each file and fault once', async () => {
  const machine = withPlugins({
    good_tool: { 'SKILL.md': guide('name: good-tool', 'description: x') },
    tool: {
      'SKILL.md': guide('name: Tool', 'description: x'),
      'public/SKILL.md': guide('name: tool', 'description: a', 'description: b'),
    },
  });
  const { code, json } = await machine.cli('plugin', 'doctor', '--strict', '--json');
  expect(code).toBe(1);
  expect(json.findings).toEqual(
    [/^SKILL.md: the name "Tool"/, /^public\/SKILL.md: .*not valid YAML/].map((message) => ({
      plugin: 'tool',
      level: 'warning',
      message: expect.stringMatching(message),
    })),
  );
});
