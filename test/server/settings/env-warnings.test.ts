import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { findEnvWarnings } from '../../../src/server/settings/env-warnings.ts';
import { settingsSchema } from '../../../src/server/settings/schema.ts';
import { Machine } from '../../support/machine.ts';
import { tempFolder } from '../../support/temp.ts';

function warningsOf(text, settings = {}) {
  const file = join(tempFolder(), '.env');
  writeFileSync(file, text);
  const snapshot = { settings: settingsSchema.parse(settings), envBySource: new Map() };
  return findEnvWarnings(file, snapshot).map((warning) => warning.slice(file.length));
}

test.each([
  ['LOG_LEVEL=warning', /counts as info; write one of debug, info, warn/],
  ['AGENT_EXEC_ENABLED=yes', /counts as false; write one of true, false/],
  ['AGENT_EXEC_ALLOW_QUERY_API_KEY=1', /counts as false/],
  ['AGENT_EXEC_LAUNCHER=Portable', /takes only portable/],
  ['CORS_ORIGIN=https://a.example, b.example', /matches no page/],
  ['CORS_ORIGIN=https://*.example', /matches no page/],
  ...['port=4000', 'PROT=4000', 'AGENT_EXEC_PORT=4000'].map((line) => [line, /did you mean PORT\?/]),
  ...['LOGLEVEL=warn', 'log-level=warn'].map((line) => [line, /did you mean LOG_LEVEL\?/]),
  ['CORS_ORIGINS=*', /did you mean CORS_ORIGIN\?/],
  ['AGENT_EXEC_ENABLE=true', /did you mean AGENT_EXEC_ENABLED\?/],
  ['AGENT_EXEC_TIMEOUT=5', /ignored/],
  ['AGENT_EXEC_CONFIG_DIR=/srv', /only in the environment/],
  ...['PORT 4000', 'PORT:4000', 'set PORT=4000'].map((line) => [line, /write PORT=value/]),
  ['PORT=1\nPORT=2', /line 6 sets PORT again/],
  ['hunter2', /write NAME=value/],
  ['API_KEY hunter2', /write API_KEY=value/],
  ['apikey=hunter2', /did you mean API_KEY\?/],
  ['hunter2=a\nhunter2=hunter2', /line 6 sets the same name/],
  ['TOKEN=hunter2#hunter2', /cuts the value short/],
])('%j gets one warning, which names its line and no secret', (line, advice) => {
  const warnings = warningsOf(`# note\n\nPEM="a\nport 1"\n${line}\n`);
  expect(warnings).toEqual([expect.stringMatching(advice)]);
  expect(warnings[0]).toMatch(/^, line 5: /);
  expect(warnings[0]).not.toContain('hunter2');
});

test('lines that work, and variables for commands and notifiers, get none', () => {
  const ours = 'export PORT = 1 # one\nPORT=1\nHOST: ::1\nAGENT_EXEC_ENABLED=TRUE\nCORS_ORIGIN=http://a:1/,*\n  # note';
  const others = "DB_PORT=1\nPOST=1\nHOSTS=a\nHOME=/a\nOPENAI_API_KEY=a\nTOKEN='a#b'\nhttps_proxy=a\nEMPTY=";
  const named = 'port=1\nLOG_LEVEL=trace\nAGENT_EXEC_HOOK=a\nAGENT_EXEC_MY_A=a';
  const settings = {
    exec: { env: { pass: 'AGENT_EXEC_MY_*' }, allow: { rule: 'true', env: { pass: 'port' } } },
    tasks: { a: { args: ['true'], env: { pass: ['LOG_LEVEL'] } } },
    notifiers: { a: { type: 'slack', url: { env: 'AGENT_EXEC_HOOK' } } },
  };
  expect(warningsOf([ours, others, named].join('\n'), settings)).toEqual([]);
  expect(warningsOf(named)).toHaveLength(4);
});

test('past 20 the rest are counted', () => {
  expect(warningsOf('x\n'.repeat(25)).slice(20)).toEqual([' has 5 more such lines.']);
});

test('start, the log and doctor show them', async () => {
  const machine = new Machine().setUp({}, 'port=4000');
  const warning = `${machine.config('.env')}, line 4: it is ignored; did you mean PORT?`;
  expect(await machine.cli('start')).toMatchObject({ code: 0, stderr: expect.stringContaining(warning) });
  expect(machine.readConfig('agent-exec.log')).toContain(warning);
  expect((await machine.cli('doctor')).stdout).toContain(warning);
});
