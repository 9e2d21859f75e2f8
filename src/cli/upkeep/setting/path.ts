// From a dotted name, as the operator types it, to a place in the settings.

import * as z from 'zod';
import type { JsonPath } from '../../../base/config/json-file.ts';
import { isObject, ownValue } from '../../../base/config/json-object.ts';
import { closest } from '../../../base/errors/closest.ts';
import { OperatorError } from '../../../base/errors/operator-error.ts';
import { visible } from '../../../base/log/visible.ts';
import { usualNameOf } from '../../../features/tasks/right-forms.ts';
import { settingsSchema } from '../../../server/settings/schema.ts';

type Schema = z.core.JSONSchema.JSONSchema;

const MAX_NAME_CHARACTERS = 500;
const STEP = /(?:^|\.)(?:"([^"]+)"|([^."[\]]+))|\[(\d+)\]/gy;

/** `data` has the names that the operator chose, which may hold dots. Throws unless the settings have such a place. */
export function resolvePath(name: string, data: unknown, { takesStray = false } = {}): JsonPath {
  const words = splitName(name);
  const root = z.toJSONSchema(settingsSchema, { io: 'input', unrepresentable: 'any' });
  const path: (string | number)[] = [];
  let schemas: Schema[] = [root];
  while (words.length > 0) {
    const present = childAt(data, path);
    const key = words.splice(0, wordsInKey(words, present)).join('.');
    const forms = schemas.flatMap(formsOf);
    const isIndex = /^\d+$/.test(key) && forms.some(({ items }) => items);
    schemas = forms.flatMap((form) => (isIndex ? form.items : childSchema(form, key))).filter(isObject);
    const isStray = takesStray && childAt(present, [key]) !== undefined;
    if (schemas.length === 0 && !isStray) throw unknownSetting(root, forms, [...path, key]);
    if (isIndex && !(Array.isArray(present) && Number(key) < present.length))
      throw new OperatorError(`${spellPath(path)} has no item ${key}. Items count from 0.`);
    path.push(isIndex ? Number(key) : key);
  }
  return inFormOfEnv(path, data);
}

/** A task's `env` is a flat map, or has one under `set`. Either name finds the form that is there. */
function inFormOfEnv(path: JsonPath, data: unknown): JsonPath {
  const [place, rest] = [path.slice(0, 3), path.slice(3)];
  const env = childAt(data, place);
  if (place[0] !== 'tasks' || place[2] !== 'env' || !isObject(env)) return path;
  const isFlat = Object.values(env).some((value) => typeof value === 'string') && !('pass' in env || 'set' in env);
  if (isFlat) return rest.length === 2 && rest[0] === 'set' ? [...place, ...rest.slice(1)] : path;
  return rest.length === 1 && !/^(set|pass|secret)$/.test(String(rest[0])) ? [...place, 'set', ...rest] : path;
}

export function childAt(data: unknown, path: JsonPath): unknown {
  return path.reduce((value, step) => {
    if (typeof step === 'number') return Array.isArray(value) ? value[step] : undefined;
    return isObject(value) ? ownValue(value, step) : undefined;
  }, data);
}

export function spellPath(path: JsonPath): string {
  return visible(path.join('.'));
}

function splitName(name: string): string[] {
  const steps = name.length > MAX_NAME_CHARACTERS ? [] : [...name.matchAll(STEP)];
  if (name === '' || steps.map(([text]) => text).join('') !== name)
    throw new OperatorError(`A setting's name is keys joined by dots, as in jobs.maxRunning.`);
  return steps.map(([, quoted, plain, index]) => quoted ?? plain ?? index ?? '');
}

function wordsInKey(words: readonly string[], present: unknown): number {
  const last = words.findLastIndex((_, at) => childAt(present, [words.slice(0, at + 1).join('.')]) !== undefined);
  return Math.max(last, 0) + 1;
}

function formsOf(schema: Schema): Schema[] {
  const choices = schema.anyOf ?? schema.oneOf;
  return choices ? choices.filter(isObject).flatMap(formsOf) : [schema];
}

function childSchema({ properties = {}, additionalProperties }: Schema, key: string): unknown {
  return key === '__proto__' ? undefined : (ownValue(properties, key) ?? additionalProperties);
}

function keysOf(forms: readonly Schema[]): string[] {
  return [...new Set(forms.flatMap(({ properties = {} }) => Object.keys(properties)))];
}

function unknownSetting(root: Schema, forms: readonly Schema[], path: JsonPath): OperatorError {
  const parent = path.slice(0, -1);
  const key = String(path.at(-1));
  const lead = `There is no setting ${spellPath(path)}.`;
  if (parent.length === 0 && /^[A-Z][A-Z_]+$/.test(key))
    return new OperatorError(`${lead} Variables such as PORT are in the file .env, beside settings.json.`);
  const siblings = keysOf(forms);
  const renamed = parent[0] === 'tasks' && parent.length === 2 ? usualNameOf(key) : undefined;
  const sibling = renamed ?? closest(key, siblings) ?? siblings.find((known) => known.startsWith(key));
  const section = Object.entries(root.properties ?? {}).find(([, one]) => isObject(one) && keysOf([one]).includes(key));
  const meant = sibling ? [...parent, sibling] : section && [section[0], key];
  if (meant) return new OperatorError(`${lead} Did you mean ${spellPath(meant)}?`);
  return new OperatorError(siblings.length > 0 ? `${lead} There are: ${siblings.join(', ')}.` : lead);
}
