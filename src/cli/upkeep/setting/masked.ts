import type { JsonPath } from '../../../base/config/json-file.ts';
import { isObject } from '../../../base/config/json-object.ts';
import { maskArgs, maskText } from '../../../core/audit/mask.ts';
import { isSecretVariable } from '../../secret-variables.ts';

const MASK = '***';
/** Any other text of a notifier may be what lets one post in the operator's name. */
const OPEN_NOTIFIER_KEYS =
  /^(type|events|tasks|tags|pattern|timeoutMs|path|args|env|to|from|host|port|tls|caFile|output)$/;

/** The value at `path` without what may be a secret, at whatever depth. */
export function masked(value: unknown, path: JsonPath, apiKey: string | undefined): unknown {
  const inner = (item: unknown, step: string | number): unknown => masked(item, [...path, step], apiKey);
  if (Array.isArray(value)) return (path.at(-1) === 'args' ? maskArgs(value.map(String)) : value).map(inner);
  if (isObject(value)) return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, inner(item, key)]));
  if (typeof value !== 'string') return value;
  if (isSecretPlace(path) || isSecretParameter(path, value)) return MASK;
  return maskText(apiKey ? value.replaceAll(apiKey, MASK) : value);
}

function isSecretPlace(path: JsonPath): boolean {
  const [section, , key] = path;
  const [grandparent, parent, last] = [path.at(-3), path.at(-2), path.at(-1)];
  // A task's `env` may be a flat map. Elsewhere its `pass` or `secret` may be one bare name.
  if (section === 'tasks' && path.length === 4 && key === 'env') return true;
  if (parent === 'set' && grandparent === 'env') return true;
  if (section === 'tasks' && key === 'stdin') return true;
  // {"env": "NAME"} only says where the secret is.
  return section === 'notifiers' && !OPEN_NOTIFIER_KEYS.test(String(key)) && last !== 'env';
}

/** A parameter's values, as its default or from a trigger, are judged by its name as a variable's are. */
function isSecretParameter(path: JsonPath, value: string): boolean {
  const at = path.indexOf('params', 2);
  if (path[0] !== 'tasks' || at < 0) return false;
  const [name, field = 'default'] = path.slice(at + 1);
  return (field === 'default' || field === 'enum') && isSecretVariable(String(name), value);
}
