import { posix } from 'node:path';
import { expandHome } from '../../base/config/paths.ts';
import { joinPath, type Probe } from './file-facts.ts';

/** Following links takes system calls, and a command of thousands of arguments must still be decided in time. */
const MAX_FOLLOWED = 128;

/** Where a path can begin inside an argument: `--file=x`, `-fx`, `@x`, `file://x`, `HEAD:x`. */
const LEAD_INS = [/^[^=]*=@?/, /^-[a-zA-Z]/, /^-[a-zA-Z]+(?=[./~])/, /^@/, /^[^:]*:/];

/** The absolute paths that an argument could name, both by its text and through symbolic links. */
export function namedPaths(args: readonly string[], cwd: string, home: string, probe: Probe): string[][] {
  let followed = 0;
  return args.map((argument) => {
    probe.spend(argument.length * 20 + 500);
    const paths: string[] = [];
    for (const spelling of spellings(argument)) {
      const path = joinPath(cwd, expandHome(spelling, home));
      const isPlain = !path.includes('/.') && !path.includes('//') && !path.endsWith('/');
      paths.push(isPlain ? path : posix.resolve(path));
      if (probe.knows(path)) {
        paths.push(probe.realPath(path));
      } else if (followed < MAX_FOLLOWED && fitsTheKernel(path)) {
        followed++;
        paths.push(probe.realPath(path));
      }
    }
    return paths;
  });
}

function spellings(argument: string): Iterable<string> {
  if (argument !== '' && !/^[-@]/.test(argument) && !argument.includes('=') && !argument.includes(':'))
    return [argument];
  const found = new Set([argument]);
  for (const leadIn of LEAD_INS) found.add(argument.slice(leadIn.exec(argument)?.[0].length));
  found.delete('');
  return found;
}

/** Longer text is prose or data: no file can be opened by it. */
function fitsTheKernel(path: string): boolean {
  const size = Buffer.byteLength(path);
  if (size <= 255) return true;
  return size < 4096 && path.split('/').every((segment) => Buffer.byteLength(segment) <= 255);
}
