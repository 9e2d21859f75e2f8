import { usageError } from '../jobs/client-error.ts';

/** The route of `<area>/<path>`. */
export function filePath(address: string): string {
  const names = address.split('/');
  // A proxy on the way would resolve these, and the request would reach another route.
  if (names[0] === '' || names.includes('..')) {
    throw usageError(
      `"${address}" is no path in an area. Give the area's name and then the path, as in shop/src/a.ts.`,
    );
  }
  return `/api/files/${names.map(encodeURIComponent).join('/')}`;
}
