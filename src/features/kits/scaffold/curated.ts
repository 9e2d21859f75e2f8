// Turns a curated kit into a plugin. The folder goes only into `cwd` and variables, where no character is special.
import { splitCommandLine } from '../../../core/policy/command-line.ts';
import type { AllowRuleDetails } from '../../../core/policy/rule-schema.ts';
import { blocks, bulletList, codeSpan } from '../../guides/markdown-text.ts';
import type { CuratedKit, KitRule } from './curated-schema.ts';
import { firstRequest, frontMatter } from './guide.ts';
import type { Scaffold } from './plugin-files.ts';

export interface KitPlace {
  folder?: string;
  env: Record<string, string>;
}

export function programsOf({ allow, ask }: CuratedKit): string[] {
  return [...new Set([...allow, ...ask].map(programOf))];
}

export function withoutPrograms(kit: CuratedKit, missing: readonly string[]): CuratedKit {
  const stays = (rule: KitRule): boolean => !missing.includes(programOf(rule));
  return { ...kit, allow: kit.allow.filter(stays), ask: kit.ask.filter(stays) };
}

/** Under another name it is a copy for a further folder. The kit's own rules come first, so a request names that folder. */
export function scaffoldCurated(kit: CuratedKit, { folder, env }: KitPlace, name = kit.name): Scaffold {
  const cwd = name === kit.name ? undefined : folder;
  const allowRule = (rule: KitRule): AllowRuleDetails => ({
    ...rule,
    options: rule.options?.flatMap((entry) => kit.optionSets[entry] ?? entry),
    cwd: folder,
    cwdChoices: cwd === undefined ? undefined : ['.'],
    env: Object.keys(env).length ? { set: env } : undefined,
  });
  // An ask rule has no options, paths or time limit of its own: an approved run gets those of the allow rule that matches.
  const allow = [...kit.allow, ...withIdleOption(kit), ...(folder === undefined ? [] : kit.ask)].map(allowRule);
  const ask = kit.ask.map(({ rule, description, examples }) => ({ rule, description, examples }));
  const plugin = {
    type: 'skill',
    ...(kit.folder?.isArea && { fileArea: folder }),
    ...(cwd && { settings: { kit: kit.name } }),
  };
  const settings = { plugin, exec: { allow, ask } };
  return {
    settings,
    files: { 'settings.json': `${JSON.stringify(settings, null, 2)}\n`, 'SKILL.md': guide(kit, name, cwd) },
  };
}

/** Each allow rule once more, with the option after the program's name. */
function withIdleOption({ allow, idleOption }: CuratedKit): KitRule[] {
  if (idleOption === undefined) return [];
  return allow.map(({ examples, ...rule }) => ({ ...rule, rule: rule.rule.replace(' ', ` ${idleOption} `) }));
}

function guide(kit: CuratedKit, name: string, cwd: string | undefined): string {
  const { description, allow, ask } = kit;
  const advice = kit.guide.map((text) => text.replace(`/api/files/${kit.name}/`, `/api/files/${name}/`));
  const list = (rules: KitRule[]): string =>
    bulletList(rules.map((rule) => `${rule.description}: ${codeSpan(JSON.stringify({ args: exampleOf(rule), cwd }))}`));
  const approval = 'These answer 202 with a pending job, whose `next` says how to wait for the operator.';
  return blocks(
    frontMatter(name, description),
    `# ${name}`,
    ...(cwd === undefined
      ? allow.slice(0, 1).map((rule) => firstRequest(exampleOf(rule)))
      : [
          `Send ${codeSpan(`"cwd":${JSON.stringify(cwd)}`)} with each request to \`POST /api/exec\`. Without it, a command runs in another folder.`,
        ]),
    ...advice,
    '## Requests',
    list(allow),
    'A refusal lists the options that the rule permits. `GET /api/acl/short` lists all that you may run.',
    ...(ask.length ? ['## With approval', approval, list(ask)] : []),
  );
}

function exampleOf({ rule, examples }: KitRule): string[] {
  return splitCommandLine(examples?.match[0] ?? rule) ?? [];
}

function programOf({ rule }: KitRule): string {
  return rule.split(' ', 1).join();
}
