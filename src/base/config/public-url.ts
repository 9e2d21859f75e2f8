import { OperatorError } from '../errors/operator-error.ts';
import type { Environment } from './paths.ts';

const MOST_CHARACTERS = 200;
// The address goes unescaped into prompts, shell commands, pages and cookies.
const PLAIN_URL = /^https?:\/\/(?:[\w.-]+|\[[\da-f:.]+])(?::\d+)?(?:\/[\w~-][\w.~-]*)*\/*$/i;

// Were the path `/api`, a request for `/api/exec` could be one with the prefix or one without.
const OWN_PATH =
  /^\/(api|console|hosts|index|llms|mcp|oauth|openapi|ping|private|skills?)(\.(md|json|html|s\.js|sjs|txt))?(?=\/|$)/i;

/** The address by which callers reach the server through a proxy or tunnel, with no slash at its end. */
export function readPublicUrl(variables: Environment): string | undefined {
  const text = variables.AGENT_EXEC_PUBLIC_URL?.trim();
  if (!text) return undefined;
  const fault = findFault(text);
  // The value is not quoted, since it may hold a password.
  if (fault) throw new OperatorError(`AGENT_EXEC_PUBLIC_URL ${fault}. Write it like https://example.com/ax`);
  const { origin, pathname } = new URL(text);
  return origin + pathname.replace(/\/+$/, '');
}

function findFault(text: string): string | undefined {
  if (text.length > MOST_CHARACTERS) return `is longer than ${MOST_CHARACTERS} characters`;
  if (!/^https?:\/\//i.test(text)) return 'does not start with https:// or http://';
  if (/[@?#]/.test(text)) return 'cannot hold a login, a query or a fragment';
  if (!URL.canParse(text) || new URL(text).port === '0') return 'has no valid host and port';
  const [taken] = OWN_PATH.exec(new URL(text).pathname) ?? [];
  if (taken) return `has a path that starts with ${taken}, as routes of the server itself do`;
  if (PLAIN_URL.test(text)) return undefined;
  return 'may hold only ASCII letters, digits and - _ . ~ in its host and path, and no part of the path may be empty or start with a dot';
}
