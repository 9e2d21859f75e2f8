import { parseObject } from '../../base/config/json-object.ts';
import { formatCount } from '../../base/config/units.ts';
import { messageOf } from '../../base/errors/causes.ts';
import { visible } from '../../base/log/visible.ts';
import type { Handler } from '../handler.ts';
import { clientCommand } from '../jobs/client-command.ts';
import { usageError } from '../jobs/client-error.ts';
import { idempotencyHeader } from '../jobs/submit.ts';
import { readInput } from '../read-input.ts';
import type { NODE_ADD } from './commands.ts';

const MAX_FILE_BYTES = 16 * 2 ** 20;

export const run: Handler<typeof NODE_ADD> = clientCommand(async ({ client, printer }, options, [name]) => {
  const { kind, parent, job, shared, file, idempotencyKey } = options;
  if (name === undefined && file === undefined) throw usageError('Give the node a name, or a whole tree with --file.');
  const data = options.data === undefined ? undefined : objectIn(options.data, '--data', '{"score":7}');
  const tree = file === undefined ? {} : objectIn(await readFile(file), '--file', '{"name":"build","children":[]}');
  const flags = Object.entries({ name, kind, data, parent, job, shared }).filter(([, value]) => value !== undefined);
  const reply = await client.ask<{ id: string; added: number }>(
    {
      method: 'POST',
      path: '/api/nodes',
      body: { ...tree, ...Object.fromEntries(flags) },
      headers: idempotencyHeader(idempotencyKey),
    },
    'added',
  );
  await printer.report(reply, () => [visible(`Added ${formatCount(reply.added, 'node')}: ${reply.id}`)]);
});

function objectIn(text: string, flag: string, example: string): Record<string, unknown> {
  const object = parseObject(text);
  if (!object) throw usageError(`${flag} takes a JSON object, such as ${example}.`);
  return object;
}

async function readFile(file: string): Promise<string> {
  try {
    return await readInput(file, MAX_FILE_BYTES);
  } catch (error) {
    throw usageError(`Cannot read ${visible(file)}: ${messageOf(error)}.`);
  }
}
