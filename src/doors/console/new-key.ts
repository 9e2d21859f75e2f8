import type { Request, RequestHandler } from 'express';
import * as z from 'zod';
import { ownValue } from '../../base/config/json-object.ts';
import { expandHome } from '../../base/config/paths.ts';
import { ApiError } from '../../base/errors/api-error.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { withoutBrackets } from '../../base/system/brackets.ts';
import { createKey } from '../../core/keys/key-file.ts';
import { idleTermWarnings } from '../../features/keys/idle-terms.ts';
import { keyRequestOf } from '../../features/keys/key-request.ts';
import { offerOf, type PromptAddress, sharePrompt, workspaceOffer } from '../../features/keys/prompt.ts';
import { parseFields } from '../../features/requests/parse-fields.ts';
import { isLoopback } from '../control/status.ts';
import { siteOf } from '../http/site.ts';
import { CONSOLE_GUIDE, type ConsoleParts } from './parts.ts';
import type { NewKey } from './shapes.ts';

const MAX_ENTRIES = 100;
const MAX_CHARACTERS = 1000;
const LABELS = { task: 'Tasks', files: 'Files', hosts: 'Hosts', expires: 'Expires after' };

const text = z.string().max(MAX_CHARACTERS);
const list = z.array(text).min(1).max(MAX_ENTRIES).optional();
const wishesSchema = z.strictObject({
  name: text,
  allow: list,
  task: list,
  files: list,
  workspace: text.optional(),
  hosts: text.optional(),
  expires: text.optional(),
});

/** This reply is the only place that ever holds the key. */
export function newKeyRoute(parts: ConsoleParts): RequestHandler {
  return async (request, response) => {
    const wishes = parseFields(wishesSchema, request.body, CONSOLE_GUIDE);
    const made = await makeKey(parts, wishes, addressOf(request)).catch((error: unknown) => {
      if (!(error instanceof OperatorError)) throw error;
      throw new ApiError(400, 'invalid_field', error.message, { hint: 'No key was made.' });
    });
    parts.keyring.refresh();
    parts.logger.info(`The key ${made.name} was created in the console from ${response.locals.visit.sourceIp}.`);
    response.status(201).set('Cache-Control', 'no-store').json(made);
  };
}

async function makeKey(
  { context, settings, startFolder }: ConsoleParts,
  wishes: z.output<typeof wishesSchema>,
  address: PromptAddress,
): Promise<NewKey> {
  const { paths, installation } = context;
  const { name, workspace } = wishes;
  const snapshot = settings.refresh();
  const areas = (): string[] => Object.keys(snapshot.settings.files);
  const around = { labelOf: (field: keyof typeof LABELS) => LABELS[field], areas, settingsFile: paths.settingsFile };
  const terms = { ...keyRequestOf(name, wishes, around), workspace };
  const place = workspace === undefined ? undefined : ownValue(snapshot.settings.workspaces, workspace);
  if (workspace !== undefined && !place) throw new OperatorError(`There is no workspace "${workspace}".`);
  const offer = place ? workspaceOffer(expandHome(place.path, paths.home), place.write, terms) : offerOf(terms);
  const host = { ...context, home: paths.home, startFolder };
  const warnings = [...idleTermWarnings(terms, installation.cli, () => ({ host, snapshot }))];
  // Last, so that no failure can leave a key that nobody was shown.
  const key = await createKey(paths, terms);
  const isLocal = isLoopback(withoutBrackets(new URL(address.url).hostname));
  return { name, prompt: sharePrompt(address, key, offer), warnings, isLocal };
}

/** The public URL, or else the browser's own address, which knows of an HTTPS proxy that we were not told of. */
function addressOf(request: Request): PromptAddress {
  const site = siteOf(request);
  const { origin = '', host } = request.headers;
  const url = site.isGuessed && /^https?:/.test(origin) && URL.canParse(origin) ? new URL(origin).origin : site.url;
  // Under another name there may be a proxy, with a certificate of its own.
  return { url, pin: url.startsWith('https:') && new URL(url).host === host ? site.pin : undefined };
}
