import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

export function findTool(name) {
  return [...process.env.PATH.split(delimiter), '/usr/sbin']
    .map((folder) => join(folder, name))
    .find((file) => existsSync(file));
}

/** The path of a system tool. Without it the test skips for a user, and fails in CI. */
export function needTool(context, name) {
  const file = findTool(name);
  if (file) return file;
  if (process.env.CI) throw new Error(`${name} is missing: .ci/run must install it`);
  return context.skip(`install ${name} to run this test`);
}
