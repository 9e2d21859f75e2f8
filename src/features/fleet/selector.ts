import { ApiError } from '../../base/errors/api-error.ts';
import { visible } from '../../base/log/visible.ts';
import { globMatches } from '../../core/policy/match.ts';
import { FLEET_GUIDE, hostNameSchema, type Tags, tagPartSchema } from './names.ts';

export const MAX_SELECTOR_LENGTH = 4096;
const MAX_TERMS = 256;
const GLOB = /^[a-z0-9*-]{1,63}$/;
const FORMS =
  'A selector is names (web-1,web-2), globs (web-*, or * for all) and tags that must all hold (role=web,env=live).';

/** A host matches if it has every tag, and one of the names or globs, if there are any. */
export interface Selector {
  text: string;
  /** The hosts that are named in full. */
  names: readonly string[];
  matches(host: { name: string; tags: Tags }): boolean;
}

/** It throws an `ApiError` whose message says what is wrong, and whose hint gives the forms. */
export function parseSelector(text: string): Selector {
  const names = new Set<string>();
  const globs: string[][] = [];
  const tags = new Map<string, string>();
  for (const term of termsOf(text)) {
    if (term.includes('=')) addTag(tags, term);
    else if (term.includes('*') && GLOB.test(term)) globs.push(term.split('*'));
    else if (hostNameSchema.safeParse(term).success) names.add(term);
    else throw invalidSelector(`${quoted(term)} is no name or glob: those have up to 63 small letters, digits and "-"`);
  }
  const isNamed = (name: string): boolean =>
    names.size + globs.length === 0 || names.has(name) || globs.some((glob) => globMatches(glob, name));
  const wanted = [...tags];
  return {
    text,
    names: [...names],
    matches: (host) => isNamed(host.name) && wanted.every(([name, value]) => host.tags[name] === value),
  };
}

function termsOf(text: string): string[] {
  if (text.length > MAX_SELECTOR_LENGTH) throw invalidSelector(`it is longer than ${MAX_SELECTOR_LENGTH} characters`);
  const terms = text.split(',').map((term) => term.trim());
  if (terms.length > MAX_TERMS) throw invalidSelector(`it has more than ${MAX_TERMS} parts`);
  // An empty part is as a rule a variable that was not set, and must not widen the choice.
  if (terms.includes('')) throw invalidSelector(terms.length === 1 ? 'it is empty' : 'one of its parts is empty');
  return terms;
}

function addTag(tags: Map<string, string>, term: string): void {
  const [name = '', value = '', ...more] = term.split('=');
  if (more.length > 0 || ![name, value].every((part) => tagPartSchema.safeParse(part).success)) {
    throw invalidSelector(
      `${quoted(term)} is no tag: its name and its value each have up to 63 letters, digits and _ . -`,
    );
  }
  if ((tags.get(name) ?? value) !== value) {
    throw invalidSelector(`all tags must hold, and no host has two values of "${name}"`);
  }
  tags.set(name, value);
}

function quoted(term: string): string {
  return `"${visible(term.slice(0, 80))}"`;
}

function invalidSelector(reason: string): ApiError {
  return new ApiError(400, 'invalid_selector', `the selector is not valid: ${reason}`, {
    hint: FORMS,
    skill: FLEET_GUIDE,
  });
}
