import type { Pulse } from '../../doors/console/shapes.ts';
import type { Client } from './client.ts';

/** The server sends a pulse every two seconds. */
const SILENCE_MS = 12_000;

/** Reads the server-sent events until the stream ends, fails or falls silent. `EventSource` cannot send the token. */
export async function readPulses(client: Client, stop: AbortSignal, hear: (pulse: Pulse) => void): Promise<void> {
  const connection = new AbortController();
  const hangUp = (): void => connection.abort();
  stop.addEventListener('abort', hangUp);
  let watchdog = setTimeout(hangUp, SILENCE_MS);
  try {
    const { body } = await client.fetch('/events', { signal: connection.signal });
    const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
    let unfinished = '';
    for (let read = await reader?.read(); read?.value !== undefined; read = await reader?.read()) {
      clearTimeout(watchdog);
      watchdog = setTimeout(hangUp, SILENCE_MS);
      const lines = (unfinished + read.value).split('\n');
      unfinished = lines.pop() ?? '';
      for (const line of lines) if (line.startsWith('data: ')) hear(JSON.parse(line.slice('data: '.length)));
    }
  } catch {
    // Whatever the cause, the caller shows the loss and connects again.
  } finally {
    clearTimeout(watchdog);
    stop.removeEventListener('abort', hangUp);
    hangUp();
  }
}
