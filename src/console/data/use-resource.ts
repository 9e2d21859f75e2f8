import { useEffect, useMemo, useState } from 'preact/hooks';
import type { Topic } from '../../doors/console/shapes.ts';
import { asRequestError, type RequestError } from './client.ts';
import { paced } from './paced.ts';
import { useServices } from './services.ts';

const RETRY_MS = 3000;

export interface Resource<Data> {
  data: Data | undefined;
  error: RequestError | undefined;
  reload(): void;
}

/** What the server has at `path`, fetched again whenever one of `topics` changes. It stays while a new path loads. */
export function useResource<Data>(path: string, topics: readonly Topic[]): Resource<Data> {
  const { client, live } = useServices();
  const [{ data, error }, setState] = useState<{ data?: Data; error?: RequestError }>({});
  const { reload, stop } = useMemo(() => {
    const stop = new AbortController();
    const load = async (): Promise<void> => {
      try {
        const data = await client.get<Data>(path, stop.signal);
        if (!stop.signal.aborted) setState({ data });
      } catch (thrown) {
        const error = asRequestError(thrown);
        if (error.status === 0) setTimeout(reload, RETRY_MS);
        // Without a connection the last data stays: a banner says that it is old.
        if (!stop.signal.aborted) setState((last) => (error.status === 0 && last.data ? last : { error }));
      }
    };
    const reload = paced(load, stop.signal);
    return { reload, stop };
  }, [client, path]);

  useEffect(() => {
    reload();
    return () => stop.abort();
  }, [reload, stop]);
  useEffect(() => live.subscribe(topics, reload), [live, reload, topics.join()]);
  return { data, error, reload };
}
