import { useMemo, useState } from 'preact/hooks';
import type { LogPage } from '../../doors/console/shapes.ts';
import { asRequestError, type RequestError } from '../data/client.ts';
import { useServices } from '../data/services.ts';
import { type LogWindow, type Move, NOTHING } from './log-window.ts';

export interface Log {
  /** Undefined until the first page has come. */
  shown: LogWindow | undefined;
  /** The move that led to it. */
  cause: Move | undefined;
  error: RequestError | undefined;
  /** Moves are made one at a time. Of those that wait, only the last is kept. */
  move(next: Move): void;
}

export function useLog(id: string, stream: string): Log {
  const { client } = useServices();
  const [{ shown, cause, error }, setState] = useState<Partial<Omit<Log, 'move'>>>({});
  const move = useMemo(() => {
    const read = (position: string): Promise<LogPage> => client.get(`/runs/${id}/page?stream=${stream}&${position}`);
    let window = NOTHING;
    let waiting: Move | undefined;
    let isBusy = false;
    return async (next: Move): Promise<void> => {
      waiting = next;
      if (isBusy) return;
      isBusy = true;
      while (waiting) {
        const current: Move = waiting;
        waiting = undefined;
        try {
          window = await current(window, read);
          setState({ shown: window, cause: current });
        } catch (thrown) {
          setState((last) => ({ ...last, error: asRequestError(thrown) }));
        }
      }
      isBusy = false;
    };
  }, [client, id, stream]);
  return { shown, cause, error, move };
}
