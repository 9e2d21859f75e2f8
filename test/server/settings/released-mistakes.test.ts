import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Machine } from '../../support/machine.ts';

const ODD_LINES = ['LOG_LEVEL=warning', 'port=4000', 'PORT 4000', 'AGENT_EXEC_ALLOW_QUERY_API_KEY=yes', 'A=1', 'A=2'];

const withParam = (...args) => ({ args, params: { t: {} } });
const scheduled = (cron) => ({ args: ['true'], cron, timezone: 'Europe/Berlin' });

/** 0.3.0 starts with these settings, though nearly every line of them is a mistake. */
function mistakenSettings(project) {
  return {
    exec: {
      allow: [
        'echo *',
        'cat *',
        'ls ~/notes',
        '~/bin/report *',
        'git log | head',
        'git commit -m “wip”',
        { rule: 'npm test', cwd: project },
        { rule: '*', cwd: project, sandbox: { write: [project] } },
      ],
      ask: ['git push *', 'rm ~/*'],
      deny: ['cat ~/.aws/*', 'echo ‘secret’'],
    },
    tasks: {
      perl: withParam('perl', '-e', 'use strict;', '-e', 'print "{{t}}"'),
      awk: withParam('awk', 'BEGIN{print "{{t}}"}'),
      env: withParam('env', '-S', '{{t}}'),
      chain: { args: ['echo', 'a', '&&', 'echo', 'b', '>>', 'log'] },
      home: { args: ['~/bin/x'] },
      misspelt: { args: ['ehco', 'a'] },
      nowhere: { args: ['true'], cwd: join(project, 'missing') },
      ['n'.repeat(48)]: { args: ['true'] },
      report: {
        args: ['date'],
        sandbox: { write: [project] },
        outputFile: { path: join(project, 'out'), mode: 'append' },
      },
      twice: scheduled('30 2,14 * * *'),
      either: scheduled('0 0 */2 * 1'),
      sunday: scheduled('0 0 * * 5-7'),
      leap: scheduled('0 0 29 2 *'),
      often: { args: ['true'], cron: '@every 1s' },
      sound: { args: ['echo', 'sound'] },
    },
  };
}

test('a config folder of 0.3.0 with every known mistake still starts, and runs what is sound', async () => {
  const machine = new Machine();
  const project = join(machine.home, 'project');
  mkdirSync(project);
  machine.setUp(mistakenSettings(project), ODD_LINES.join('\n'));
  const guide = '---\nname: sales\ndescription: Sales report: for team #3\n---\n# Sales\n';
  machine.writeConfig('plugins/sales/SKILL.md', guide);
  await machine.start();
  expect((await machine.exec(['echo', 'hello'])).body).toMatchObject({ output: 'hello\n', exitCode: 0 });
  expect((await machine.request('/api/tasks/sound/run', { body: { wait: 55_000 } })).body.output).toBe('sound\n');
  expect((await machine.cli('doctor')).stdout).toContain('The settings are valid.');
});
