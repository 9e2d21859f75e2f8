// What the flags of run-options.ts stand for in the settings.

import { resolve } from 'node:path';
import { OperatorError } from '../../base/errors/operator-error.ts';
import type { EnvSetting } from '../../core/policy/rule-schema.ts';
import type { ContainerSetting } from '../../core/sandbox/container/settings.ts';
import { findHostFault } from '../../core/sandbox/network/host-pattern.ts';
import type { NetworkSetting } from '../../core/sandbox/network/settings.ts';
import { type Limits, limitsSchema } from '../../core/sandbox/settings.ts';
import type { SharedOptions } from '../spec-types.ts';
import type { CONTAINER_OPTIONS, ENV_OPTIONS, LIMIT_OPTIONS } from './run-options.ts';

/** As they were typed, which reads better in the file than bytes and milliseconds. */
export type WrittenLimits = { [Name in keyof Limits]?: string | number | undefined };

export function envFromFlags({ env, passEnv, secretEnv }: SharedOptions<typeof ENV_OPTIONS>): EnvSetting | undefined {
  const set = variablesFromFlags(env, "Write NAME=value, or copy the server's with --pass-env NAME.");
  return given({ pass: passEnv, set, secret: secretEnv });
}

export function variablesFromFlags(env: string[] | undefined, advice: string): Record<string, string> | undefined {
  return env && Object.fromEntries(env.map((text) => assignment(text, advice)));
}

export function containerFromFlags(flags: SharedOptions<typeof CONTAINER_OPTIONS>): ContainerSetting | undefined {
  const { image, runtime } = flags;
  if (image !== undefined) return { image, ...given({ runtime }) };
  if (runtime) throw new OperatorError('--runtime needs --image.');
  return undefined;
}

export function networkFromFlags(
  hosts: string[] | undefined,
  isWhole: boolean | undefined,
): NetworkSetting | undefined {
  const fault = hosts?.map(findHostFault).find(Boolean);
  if (fault) throw new OperatorError(`${fault}.`);
  return hosts ?? isWhole;
}

export function limitsFromFlags(flags: SharedOptions<typeof LIMIT_OPTIONS>): WrittenLimits | undefined {
  const { memory, cpuTime, fileSize, processes } = flags;
  const typed = { memory, cpuTime, fileSize, processes };
  const [issue] = limitsSchema.safeParse(typed).error?.issues ?? [];
  if (!issue) return given({ ...typed, processes: processes && Number(processes) });
  const name = issue.path[0] as keyof Limits;
  const flag = name.replace(/[A-Z]/, (letter) => `-${letter.toLowerCase()}`);
  throw new OperatorError(`--${flag} is "${typed[name]}": ${issue.message}.`);
}

/** A folder that is typed at a shell starts at that shell's folder, which the server does not know. */
export function fromHere(folder: string): string {
  return /^$|^~(\/|$)/.test(folder) ? folder : resolve(folder);
}

/** Without its undefined fields; undefined if none is left. */
export function given<Fields extends object>(fields: Fields): Partial<Fields> | undefined {
  const entries = Object.entries(fields).filter(([, value]) => value !== undefined);
  return entries.length ? (Object.fromEntries(entries) as Partial<Fields>) : undefined;
}

function assignment(text: string, advice: string): [name: string, value: string] {
  const [, name, value = ''] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (name) return [name, value];
  throw new OperatorError(`--env is "${text}". ${advice}`);
}
