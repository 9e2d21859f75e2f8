import { expect, test } from 'vitest';
import { storedKey, WorkspaceMachine } from './support.ts';

test("a workspace's key that writes as for a shell is shown what to send, and not told that there is none", async (context) => {
  const narrow = `aek_${'6'.repeat(64)}`;
  const keys = [storedKey('narrow', narrow, { workspace: 'shop', allow: ['ls -a', 'sh *'] })];
  const machine = await new WorkspaceMachine(context).share({}, { keys });
  const replies = [
    await machine.exec(['ls', '|', 'wc']),
    await machine.exec(['ls -a']),
    await machine.exec(['ls -a'], { key: narrow }),
  ];
  for (const { body } of replies) {
    expect(body.hint).toContain('{"args":["ls"');
    expect(body.hint).not.toMatch(/no shell/i);
  }
});
