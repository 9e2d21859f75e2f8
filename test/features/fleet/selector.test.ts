import { expect, test } from 'vitest';
import { parseSelector } from '../../../src/features/fleet/selector.ts';

const HOSTS = [
  { name: 'db-1', tags: { role: 'db', env: 'live' } },
  { name: 'web-1', tags: { role: 'web', env: 'live' } },
  { name: 'web-10', tags: { role: 'web', env: 'test' } },
  { name: 'spare', tags: {} },
];

test.each([
  ['web-1', 'web-1'],
  ['web-1, db-1', 'db-1 web-1'],
  ['web-*', 'web-1 web-10'],
  ['*-1,spare', 'db-1 web-1 spare'],
  ['*', 'db-1 web-1 web-10 spare'],
  ['role=web', 'web-1 web-10'],
  ['role=web,env=live', 'web-1'],
  ['web-*,spare,env=test', 'web-10'],
  ['constructor=x', ''],
])('%s selects %s', (text, names) => {
  expect(HOSTS.filter(parseSelector(text).matches).map(({ name }) => name)).toEqual(names.split(' ').filter(Boolean));
});

test.each([
  ['', 'it is empty'],
  ['role=web,', 'one of its parts is empty'],
  ['Web-1', '"Web-1" is no name or glob'],
  ['web-?', 'is no name or glob'],
  ['role=', 'is no tag'],
  ['a=b=c', 'is no tag'],
  ['role=web,role=db', 'two values of "role"'],
  ['\x1b[2J', '\\u{1b}'],
  ['a,'.repeat(256).concat('a'), 'more than 256 parts'],
  ['a'.repeat(4097), 'longer than 4096'],
])('a bad selector is refused with its fault (%#)', (text, fault) => {
  expect(() => parseSelector(text)).toThrow(fault);
});
