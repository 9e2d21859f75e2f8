import { PING } from './answers.ts';

/** Short, since someone waits for a whole list of these. */
const PATIENCE_MS = 3000;

type Ask = (topic: typeof PING, request: undefined, timeoutMs: number) => Promise<unknown>;

/** The round trip of a ping in milliseconds, or null if there is no answer. */
export function timeAnswer(ask: Ask): Promise<number | null> {
  const sentAt = performance.now();
  return ask(PING, undefined, PATIENCE_MS).then(
    () => Math.round((performance.now() - sentAt) * 10) / 10,
    () => null,
  );
}
