import { readdirSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { tempFolder } from '../../../support/temp.ts';
import { put } from '../support.ts';
import { mount, sandboxes } from './support.ts';

test('a mount that is left to the second bwrap holds, and the command is the same user with no capability', async (context) => {
  const { sh, folder } = await sandboxes(context, { isNested: true });
  for (const name of ['kept/a', 'secret']) put(`${folder}/${name}`);
  const mounts = [mount('read', `${folder}/kept`, true), mount('hiddenFile', `${folder}/secret`, true)];
  const scripts = {
    ...{ read: 'cat kept/a', write: 'touch b', writeKept: 'touch kept/b', secret: 'grep text secret' },
    ...{ firstStage: `grep text /proc/[12]/root${folder}/secret`, kernel: 'test -w /proc/sys/kernel/core_pattern' },
    ...{ user: `test $(id -u):$(id -g) = ${process.getuid()}:${process.getgid()}` },
    ...{ noCapabilities: 'grep "CapEff:.0*$" /proc/self/status' },
  };
  const lines = Object.entries(scripts).map(([name, text]) => `(${text}) >/dev/null 2>&1 && echo ${name}`);
  const run = await sh(lines.join('\n'), { mounts });
  await run.done;
  expect(run.output.trim().split('\n')).toEqual(['read', 'write', 'user', 'noCapabilities']);
});

test('a path that has become a link shows nothing of the machine, and makes nothing there', async (context) => {
  const { sh, folder } = await sandboxes(context, { isNested: true });
  const outside = tempFolder();
  put(`${outside}/a`, 'private');
  symlinkSync(outside, `${folder}/plain`);
  symlinkSync(`/oldroot${outside}`, `${folder}/old`);
  const swapped = [mount('write', `${folder}/plain`, true), mount('hiddenFolder', `${folder}/old/made`, true)];
  for (const late of swapped) {
    const run = await sh(`cat plain/a ${outside}/a; touch plain/b`, { mounts: [late] });
    await run.done;
    expect(run.output).not.toContain('private');
  }
  expect(readdirSync(outside)).toEqual(['a']);
});
