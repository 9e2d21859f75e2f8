import { isObject, type JsonObject, ownValue } from '../../base/config/json-object.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { isWithin } from '../../core/paths/route.ts';
import {
  containerFromFlags,
  envFromFlags,
  fromHere,
  given,
  limitsFromFlags,
  networkFromFlags,
} from '../rules/run-flags.ts';
import type { SharedOptions } from '../spec-types.ts';
import type { WORKSPACE_OPTIONS } from './commands.ts';
import { realFolder, shortPath } from './declared.ts';

export type WorkspaceFlags = SharedOptions<typeof WORKSPACE_OPTIONS>;

/** The fields of a workspace's setting that the flags name, but for `write`, which chooses the workspace. */
export function fieldsFromFlags(flags: WorkspaceFlags, home: string): JsonObject {
  if (flags.network && flags.wholeNetwork) throw new OperatorError('Give either --network or --whole-network.');
  if (flags.network?.some((host) => /^(?:\*|true)$/.test(host))) {
    throw new OperatorError('--network takes one host. For every host, give --whole-network.');
  }
  const fields = given({
    read: flags.read?.map((folder) => readableFolder(folder, home)),
    readOnly: flags.protect,
    hide: flags.hide,
    network: networkFromFlags(flags.network, flags.wholeNetwork),
    env: envFromFlags(flags),
    limits: limitsFromFlags(flags),
    container: containerFromFlags(flags),
  });
  return { ...fields };
}

/** Lists grow, and any other value is replaced. */
export function withFields(setting: JsonObject, fields: JsonObject): JsonObject {
  const merged = { ...setting };
  for (const [name, value] of Object.entries(fields)) {
    const old = ownValue(setting, name);
    if (Array.isArray(value)) merged[name] = [...new Set([...itemsOf(old), ...value])];
    else merged[name] = isObject(value) ? withFields(isObject(old) ? old : {}, value) : value;
  }
  return merged;
}

/** One bare item may stand for a list. */
function itemsOf(value: unknown): unknown[] {
  return Array.isArray(value) || typeof value === 'string' ? [value].flat() : [];
}

function readableFolder(typed: string, home: string): string {
  if (typed !== '' && isWithin(realFolder(home, home), realFolder(typed, home))) {
    throw new OperatorError(`--read ${typed} would show your whole home. Name the folders that the agent needs.`);
  }
  return shortPath(fromHere(typed), home);
}
