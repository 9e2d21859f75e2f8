import { visibleText } from './visible-text.ts';

/** What a Skill Script leaves in `m`. */
export type ScriptMap = Record<string, unknown>;

/** Written as `client.API_KEY`. No parsed JSON can hold a symbol, so no guide or request can forge it. */
export const CLIENT_KEY: unique symbol = Symbol('client.API_KEY');

export function renderScript(heading: string, map: ScriptMap, memo?: string): string {
  const lines = [
    ...(memo === undefined ? [] : [assignment('memo', memo)]),
    `// ${visibleText(heading)}`,
    ...Object.entries(map).map(([key, value]) => assignment(key, value)),
  ];
  return `${lines.join('\n')}\n`;
}

function assignment(key: string, value: unknown): string {
  return `m${isIdentifier(key) ? `.${key}` : `[${literal(key)}]`} = ${literal(value)};`;
}

function literal(value: unknown): string {
  if (value === CLIENT_KEY) return 'client.API_KEY';
  if (Array.isArray(value)) return `[${value.map(literal).join(', ')}]`;
  if (typeof value !== 'object' || value === null) return visibleText(JSON.stringify(value) ?? 'null');
  const fields = Object.entries(value)
    .filter(([, field]) => field !== undefined)
    .map(([key, field]) => `${propertyName(key)}: ${literal(field)}`);
  return fields.length ? `{ ${fields.join(', ')} }` : '{}';
}

function propertyName(key: string): string {
  // Unless it is computed, this key sets the object's prototype.
  if (key === '__proto__') return '["__proto__"]';
  return isIdentifier(key) ? key : literal(key);
}

function isIdentifier(key: string): boolean {
  return /^[A-Za-z_$][\w$]*$/.test(key);
}
