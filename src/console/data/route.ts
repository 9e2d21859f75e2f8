import { useEffect, useState } from 'preact/hooks';

/** The place in the console, kept in the fragment: `#/runs/k3x9?state=running`. */
export interface Route {
  page: string;
  id: string | undefined;
  query: URLSearchParams;
}

export function useRoute(): Route {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const update = (): void => setHash(location.hash);
    addEventListener('hashchange', update);
    update();
    return () => removeEventListener('hashchange', update);
  }, []);
  const [, page = '', id, query] = /^#\/(\w*)(?:\/(\w+))?[^?]*(?:\?(.*))?$/.exec(hash) ?? [];
  return { page, id, query: new URLSearchParams(query) };
}

export function runLink(id: string): string {
  return `#/runs/${id}`;
}

export function runsLink(filter: Record<string, string>): string {
  return linkTo('runs', filter);
}

export function hostsLink(filter: Record<string, string>): string {
  return linkTo('hosts', filter);
}

function linkTo(page: string, filter: Record<string, string>): string {
  const query = new URLSearchParams(Object.entries(filter).filter(([, value]) => value)).toString();
  return query ? `#/${page}?${query}` : `#/${page}`;
}
