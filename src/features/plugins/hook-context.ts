import { parse } from 'node:querystring';
import type { HookContext } from '../../../types/plugin.d.ts';
import type { CommandRequest } from '../../core/gate/request.ts';
import type { Plugin } from './manifest.ts';

type Fields = HookContext['request']['headers'];

const KEY_FIELDS = /^(x-api-key|(proxy-)?authorization|cookie|apikey)$/i;

/** All of it is a copy, so that what a hook edits reaches no other request. */
export function hookContext(
  plugin: Plugin,
  { args, origin }: CommandRequest,
  redact: (text: string) => string,
): HookContext {
  const { name, type, command = '', invoke, settings } = plugin;
  const { method = 'POST', url = '', headers = {} } = origin.http ?? {};
  const masked = (fields: Fields): Fields =>
    Object.fromEntries(
      Object.entries(fields).map(([field, value = '']) => {
        if (KEY_FIELDS.test(field)) return [field, '[key]'];
        return [field, Array.isArray(value) ? value.map(redact) : redact(value)];
      }),
    );
  const query = masked(parse(url.replace(/^[^?]*\??/, '')));
  return {
    args: [...args],
    originalArgs: [...args],
    request: { method, path: origin.endpoint, query, ip: origin.sourceIp, headers: masked(headers) },
    plugin: { name, type, command, invoke, settings: structuredClone(settings) },
  };
}
