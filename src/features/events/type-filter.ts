import { type CustomType, type EventType, SERVER_TYPES } from './event.ts';

export const MAX_TYPE_LENGTH = 100;
const CUSTOM_TYPE = /^custom(\.[a-z\d][a-z\d_-]*)+$/;

export function isCustomType(text: string): text is CustomType {
  return text.length <= MAX_TYPE_LENGTH && CUSTOM_TYPE.test(text);
}

export function isEventType(text: string): text is EventType {
  return isCustomType(text) || SERVER_TYPES.some((type) => type === text);
}

/** A type, its first words and `.*`, or `*` alone. One that no event can ever fit is a mistake. */
export function isTypePattern(text: string): boolean {
  if (text === '*' || text === 'custom.*') return true;
  if (!text.endsWith('.*')) return isEventType(text);
  return isCustomType(text.slice(0, -2)) || SERVER_TYPES.some((type) => fitsPattern(type, text));
}

export function fitsPattern(type: string, pattern: string): boolean {
  return pattern.endsWith('*') ? type.startsWith(pattern.slice(0, -1)) : type === pattern;
}
