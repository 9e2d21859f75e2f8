// What people write from habit with other schedulers, and how a task says the same.

import type * as z from 'zod';
import { isObject, type JsonObject } from '../../base/config/json-object.ts';
import { maskArgs, maskText } from '../../core/audit/mask.ts';
import { splitCommandLine } from '../../core/policy/command-line.ts';

/** A longer value is left out of the message. */
const LONGEST_QUOTED = 200;
const FOR_A_SHELL = /[|&;<>$`*?~(\n]|^\s*(\w+=|cd\s)/;

/** Each key, and the other names under which people look for it, in lower case and without `_` or `-`. */
const OTHER_NAMES = Object.entries({
  args: /^(command|cmd|run|script|exec|argv|shell)$/,
  cron: /^(schedule|crontab|when|every|interval)$/,
  timezone: /^(tz|zone|crontz)$/,
  timeoutMs: /^(timeout|timelimit|timeoutsec(ond)?s?)$/,
  retry: /^((max)?retries|(max)?attempts)$/,
  cwd: /^(dir|directory|folder|work(ing)?dir(ectory)?)$/,
  env: /^(environment|vars|variables)$/,
  stdin: /^input$/,
  parallelism: /^concurrency$/,
  notifyOnFailure: /^(notify|onfailure)$/,
  outputFile: /^(output|stdout|log(file)?)$/,
});

/** For `z.preprocess`. It refuses only what the schema would, with better words. */
export function offerRightForm(task: unknown, context: z.core.$RefinementCtx): unknown {
  const slip = isObject(task) ? findSlip(task) : bareCommand(task);
  if (slip) context.addIssue({ code: 'custom', input: undefined, ...slip });
  return task;
}

/** The key of a task that is meant by a name which it does not have. */
export function usualNameOf(written: string): string | undefined {
  const plain = written.toLowerCase().replace(/[_-]/g, '');
  return OTHER_NAMES.find(([, names]) => names.test(plain))?.[0];
}

interface Slip {
  path: string[];
  message: string;
}

function bareCommand(task: unknown): Slip | undefined {
  if (typeof task !== 'string' && !Array.isArray(task)) return undefined;
  return { path: [], message: `expected an object; write {"args": ${argsForm(task)}}` };
}

function findSlip(task: JsonObject): Slip | undefined {
  for (const [written, value] of Object.entries(task)) {
    const key = usualNameOf(written);
    if (key) return { path: [written], message: `unknown key; write "${key}": ${formOf(key, value, written)}` };
    const expected = expectedInstead(written, value);
    if (expected) return { path: [written], message: `${expected}; write "${written}": ${formOf(written, value)}` };
  }
  return undefined;
}

/** For a key that is right, with a value of the wrong shape. */
function expectedInstead(key: string, value: unknown): string | undefined {
  const isText = typeof value === 'string';
  if (key === 'args' && isText) return 'expected a list: the program, then each argument';
  if (key === 'retry' && (isText || typeof value === 'number' || value === true)) return 'expected an object';
  if (key === 'env' && (isText || Array.isArray(value))) return 'expected an object';
  if (key === 'outputFile' && isText) return 'expected an object';
  if (key === 'params' && Array.isArray(value)) return 'expected an object';
  return undefined;
}

function formOf(key: string, value: unknown, written = key): string {
  if (key === 'args') return argsForm(value);
  if (key === 'env') return objectForm(variableNames(value), '"…"');
  if (key === 'params') return objectForm([value].flat().map(String), '{}');
  if (key === 'stdin') return '"…"';
  if (key === 'retry' && !isObject(value)) return retryForm(value, written);
  if (key === 'outputFile' && !isObject(value)) return `{"path": ${quoted(value)}}`;
  if (key === 'cron' && /^\d+[smhdw]\w*$/.test(String(value))) return quoted(`@every ${value}`);
  if (key === 'timeoutMs' && (value === 0 || value === false || value === null)) return '"none"';
  if (key === 'timeoutMs' && /^\d{1,10}$/.test(String(value))) return `"${value}s", if you mean seconds`;
  return quoted(value);
}

function argsForm(value: unknown): string {
  if (typeof value !== 'string') return listForm([value].flat().map(String));
  const words = FOR_A_SHELL.test(value) ? undefined : splitCommandLine(value);
  return listForm(words ?? ['sh', '-c', value]);
}

function listForm(args: readonly string[]): string {
  const items = maskArgs(args).map((word) => JSON.stringify(word));
  return items.join().length > LONGEST_QUOTED ? '["program", "argument", …]' : `[${items.join(', ')}]`;
}

function retryForm(value: unknown, written: string): string {
  const count = /^\d{1,3}$/.test(String(value)) ? Number(value) : 3;
  return `{"attempts": ${Math.max(1, /retries$/i.test(written) ? count + 1 : count)}}, which counts the first run too`;
}

/** Never their values: the message reaches agents and the log. */
function variableNames(value: unknown): string[] {
  if (isObject(value)) return Object.keys(value);
  return [value].flat().map((item) => /^([A-Za-z_]\w*)=/.exec(String(item))?.[1] ?? 'NAME');
}

function objectForm(names: readonly string[], value: string): string {
  const members = [...new Set(names)].slice(0, 5).map((name) => `${quoted(name)}: ${value}`);
  return `{${members.join(', ')}}`;
}

function quoted(value: unknown): string {
  const text = JSON.stringify(value);
  return text.length > LONGEST_QUOTED ? '…' : maskText(text);
}
