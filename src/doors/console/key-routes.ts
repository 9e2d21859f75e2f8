import { Router } from 'express';
import { ApiError } from '../../base/errors/api-error.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { revokeKey } from '../../core/keys/key-file.ts';
import { listKeys } from '../../core/keys/key-use.ts';
import { newKeyRoute } from './new-key.ts';
import type { ConsoleParts } from './parts.ts';
import type { KeyChoices, KeyReport } from './shapes.ts';

export function reportKeys({ context, keyring }: ConsoleParts): KeyReport {
  keyring.refresh();
  if (keyring.fault) throw new ApiError(503, 'keys_invalid', keyring.fault, { hint: 'Mend the file.' });
  const { keyId } = keyring.main;
  const lastUse = keyring.use.lastUses()[keyId];
  return {
    main: { keyId, lastUsedAt: lastUse ? new Date(lastUse).toISOString() : null },
    keys: listKeys(context.paths, keyring.use),
  };
}

export function keyRoutes(parts: ConsoleParts): Router {
  const { context, keyring, logger, settings, fleet } = parts;
  return Router()
    .get('/', (_request, response) => {
      response.json(reportKeys(parts));
    })
    .get('/choices', (_request, response) => {
      const { settings: current, tasks } = settings.refresh();
      response.json({
        workspaces: Object.keys(current.workspaces),
        files: Object.keys(current.files),
        hasTasks: tasks.size > 0,
        isHub: fleet.hub !== undefined,
      } satisfies KeyChoices);
    })
    .post('/', newKeyRoute(parts))
    .post('/:name/revoke', async (request, response) => {
      const { name } = request.params;
      await revokeKey(context.paths, name).catch((error: unknown) => {
        if (!(error instanceof OperatorError)) throw error;
        throw new ApiError(409, 'invalid_state', error.message, { hint: 'Nothing was changed.' });
      });
      // This closes the key's streams and ends its waiting requests.
      keyring.refresh();
      logger.info(`The key ${name} was revoked in the console.`);
      response.json({});
    });
}
