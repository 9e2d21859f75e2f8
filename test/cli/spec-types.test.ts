import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Machine, ROOT } from '../support/machine.ts';

const SPEC = `
import type { CommandSpec } from '${ROOT}/src/cli/command-spec.ts';
import { type Handler, withHandler } from '${ROOT}/src/cli/handler.ts';
import type { ArgsOf, OptionsOf } from '${ROOT}/src/cli/spec-types.ts';

const PACK = {
  name: 'pack',
  args: '<name> [folder] [file...]',
  summary: '',
  examples: ['pack'],
  options: [
    { flags: '-n, --dry-run', help: '' },
    { flags: '--env <NAME=value>', help: '' },
    { flags: '--tag <tag>', help: '', repeatable: true },
    { flags: '--kind <kind>', help: '', choices: ['tar', 'zip'] },
    { flags: '--colour [when]', help: '' },
    { flags: '--no-backup', help: '' },
    { flags: '--sign', help: '' },
    { flags: '--no-sign', help: '' },
  ],
} as const satisfies CommandSpec;
const OTHER = { ...PACK, options: [{ flags: '--tag', help: '' }] } as const satisfies CommandSpec;

declare const run: Handler<typeof PACK>;
function handle(options: OptionsOf<typeof PACK>, [name, folder, ...files]: ArgsOf<typeof PACK>) {`;

const RIGHT = [
  'options.dryRun satisfies boolean | undefined',
  'options.json satisfies boolean | undefined',
  'options.env satisfies string | undefined',
  'options.tag satisfies string[] | undefined',
  "options.kind satisfies 'tar' | 'zip' | undefined",
  'options.colour satisfies string | true | undefined',
  'options.backup satisfies boolean',
  'options.sign satisfies boolean | undefined',
  'name satisfies string',
  'folder satisfies string | undefined',
  'files satisfies string[]',
  'withHandler(PACK, async () => ({ run }))',
];

const WRONG = {
  'options.force': "Property 'force' does not exist",
  'options.noBackup': "Property 'noBackup' does not exist",
  'options.dryRun satisfies string | undefined': 'does not satisfy',
  'options.env satisfies boolean | undefined': 'does not satisfy',
  'options.tag satisfies string | undefined': 'does not satisfy',
  "options.kind === 'rar'": 'have no overlap',
  'options.colour satisfies string | undefined': 'does not satisfy',
  'options.sign satisfies boolean': 'does not satisfy',
  'folder satisfies string': 'does not satisfy',
  'withHandler(OTHER, async () => ({ run }))': 'is not assignable',
};

test('a handler compiles only where it reads the flags and arguments that its spec gives it', () => {
  const lines = [...SPEC.split('\n'), ...RIGHT, ...Object.keys(WRONG), '}'];
  const file = join(new Machine().work, 'pack.mts');
  writeFileSync(file, lines.join('\n'));
  const flags =
    '--ignoreConfig --noEmit --strict --skipLibCheck --allowImportingTsExtensions --module nodenext --types node';
  const { stdout } = spawnSync(join(ROOT, 'node_modules/.bin/tsc'), [...flags.split(' '), file], {
    cwd: ROOT,
    encoding: 'utf8',
  });
  const errors = [...stdout.matchAll(/pack\.mts\((\d+),\d+\): error (.*)/g)];
  expect(errors.map(([, number, message]) => [lines[number - 1], message])).toEqual(
    Object.entries(WRONG).map(([line, message]) => [line, expect.stringContaining(message)]),
  );
});
