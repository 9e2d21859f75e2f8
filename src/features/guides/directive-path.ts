import { isObject } from '../../base/config/json-object.ts';

/** Where a directive puts its value. */
export interface DirectivePath {
  /** Set by `m["/x"]`. Otherwise the value goes under the guide's endpoint. */
  surface: string | undefined;
  /** The keys under that surface, in Skill Script. */
  keys: string[];
  /** The keys from the top of the JSON form. */
  jsonKeys: string[];
}

const MAX_KEYS = 16;
const UNSAFE_KEYS = ['__proto__', 'constructor', 'prototype'];

export function parsePath(path: string): DirectivePath {
  const [prefix = '', , surface] = /^m\[(["'])(\/[^"'\s]*)\1\](?:\.(?=.)|$)/.exec(path) ?? [];
  const keys = surface && prefix === path ? [] : path.slice(prefix.length).split('.');
  if (keys.length > MAX_KEYS || !keys.every((key) => /^[\p{L}\p{N}_$-]+$/u.test(key))) {
    throw new Error(`${JSON.stringify(path)} is not a path; write one like request.body or m["/api/acl"].response`);
  }
  const unsafe = keys.find((key) => UNSAFE_KEYS.includes(key));
  if (unsafe) throw new Error(`"${unsafe}" cannot be part of a path; choose another name`);
  return { surface, keys, jsonKeys: surface ? [path] : keys };
}

/** A copy of `target` with `value` at `keys`. Whatever is in the way and is not an object gives way. */
export function withValueAt(target: unknown, keys: string[], value: unknown): Record<string, unknown> {
  const [key = '', ...rest] = keys;
  const parent = isObject(target) ? target : {};
  return { ...parent, [key]: rest.length ? withValueAt(parent[key], rest, value) : value };
}
