import { constants } from 'node:os';
import type { Session } from './client-command.ts';
import { ClientError } from './client-error.ts';

/** Waits for something that outlives this command. An interruption or a failure names its `id`, since it goes on. */
export async function interruptibly<Result>(
  { printer, spell }: Session,
  { id, noun, killCommand }: { id: string; noun: string; killCommand: string },
  wait: () => Promise<Result>,
): Promise<Result> {
  const interrupt = (signal: NodeJS.Signals): void => {
    const goesOn = `The ${noun} goes on. To stop it: ${spell(`${killCommand} ${id}`)}`;
    const error = new ClientError('interrupted', goesOn, { id });
    printer.fail(error).then(() => process.exit(128 + constants.signals[signal]));
  };
  process.once('SIGINT', interrupt).once('SIGTERM', interrupt);
  try {
    return await wait();
  } catch (error) {
    if (error instanceof ClientError) error.details.id = id;
    throw error;
  } finally {
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
  }
}
