import type { Request } from 'express';
import { siteOf } from '../http/site.ts';

/** The one thing that a token opens. */
export function resourceOf(request: Request): string {
  return `${siteOf(request).url}/mcp`;
}

/**
 * A client names the server that it will send the token to. Were that another, its owner would get our token.
 * The case of a host, a default port and a last slash make no difference.
 */
export function isOurResource(asked: string, request: Request): boolean {
  return URL.canParse(asked) && new URL(asked).href.replace(/\/$/, '') === new URL(resourceOf(request)).href;
}
