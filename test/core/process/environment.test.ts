import { expect, test } from 'vitest';
import { buildEnvironment } from '../../../src/core/process/environment.ts';

const buildWhole = (parent, ...grants) =>
  buildEnvironment(parent, grants, (value) => value.includes('s3cret'), '/work');

function build(parent, ...grants) {
  const { PWD, PYTHONUNBUFFERED, ...rest } = buildWhole(parent, ...grants);
  return rest;
}

test("PWD is the working folder, and never the server's", () => {
  expect(buildWhole({ PWD: '/server' }, { pass: ['*', 'PWD'] }).PWD).toBe('/work');
  expect(buildWhole({}, { set: { PWD: '/link' } }).PWD).toBe('/link');
});

test('Python is unbuffered unless the server or a grant says otherwise', () => {
  expect(buildWhole({})).toStrictEqual({ PWD: '/work', PYTHONUNBUFFERED: '1' });
  expect(buildWhole({ PYTHONUNBUFFERED: '' }).PYTHONUNBUFFERED).toBe('');
  expect(buildWhole({}, { set: { PYTHONUNBUFFERED: '' } }).PYTHONUNBUFFERED).toBe('');
});

test('only the base list passes by default', () => {
  const names = ['PATH', 'HOME', 'USER', 'LOGNAME', 'SHELL', 'LANG', 'LC_ALL', 'TZ', 'TMPDIR', 'XDG_DATA_HOME'];
  const base = Object.fromEntries(names.map((name) => [name, name.toLowerCase()]));
  const others = { DEMO_TOKEN: 'canary', LD_PRELOAD: 'x', PYTHONPATH: 'x', HOMEBREW_TOKEN: 'x', LC_TIME: undefined };
  expect(build({ ...base, ...others })).toStrictEqual(base);
});

test('pass takes names and globs', () => {
  const parent = { AWS_REGION: 'eu', AWS_PROFILE: '', aws_x: 'x', EDITOR: 'vi', OTHER: 'x' };
  expect(build(parent, { pass: ['AWS_*', 'EDITOR', 'ABSENT', ''] })).toStrictEqual({
    AWS_REGION: 'eu',
    AWS_PROFILE: '',
    EDITOR: 'vi',
  });
});

test('an exception narrows the other globs and grants nothing', () => {
  const parent = { AWS_REGION: 'eu', AWS_TOKEN: 't', OTHER: 'x' };
  expect(build(parent, { pass: ['!*_TOKEN', 'AWS_*'] })).toEqual({ AWS_REGION: 'eu' });
  expect(build(parent, { pass: ['!*_TOKEN'] })).toEqual({});
});

test('set beats pass, and a later grant an earlier one', () => {
  const parent = { PATH: '/bin', A: 'parent', B: 'parent' };
  const first = { pass: ['A'], set: { PATH: '/opt', A: 'set', B: 'set' } };
  expect(build(parent, first, { pass: ['B'] })).toEqual({ PATH: '/opt', A: 'set', B: 'parent' });
});

test('no grant lets a key through', () => {
  const secrets = { API_KEY: 'a', AGENT_EXEC_API_KEY: 'b', COPY: 'Bearer s3cret', LC_KEY: 's3cret' };
  expect(build({ ...secrets, OK: '1' }, { pass: ['*', 'API_KEY'] }, { set: secrets })).toEqual({ OK: '1' });
});
