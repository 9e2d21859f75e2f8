// Where a program reads an argument otherwise than a rule's `options` and `paths` do. What is known here only refuses.
import { posix } from 'node:path';
import { type Fence, takesDetour } from './detours.ts';
import { baseName, isInside } from './file-facts.ts';
import { textsForGit } from './git-text.ts';
import { parentSegments } from './match.ts';
import { type ArgumentFault, type OptionSpec, optionFault } from './options.ts';

const TAIL = /^g?tail$/;
/** The traditional spellings of `tail -f`: `-cf`, `-5f` and `+1f`. */
const TAIL_FOLLOWS = /^(?:\+\d*[bcl]?|-\d+[bcl]?|-[bcl])[fF]$/;
const FOLLOW_OPTION = /^(?:-f|-F|--f|--follow=?|-)$/;

/** What stands before the path in a pathspec: `:/`, `:!` or `:(top)`. */
const PATHSPEC_MAGIC = /^:(?:\([^)]*\)|[/!^])/;
const URL_SCHEME = /\bhttps?$/;

/** An argument that passes for a value or a file, and that the program takes as an option which is not listed. */
export function findHiddenOption(
  program: string,
  args: readonly string[],
  specs: readonly OptionSpec[],
): ArgumentFault | undefined {
  if (!TAIL.test(program) || specs.some(({ name }) => FOLLOW_OPTION.test(name[0] ?? ''))) return undefined;
  const follows = args.find((argument) => TAIL_FOLLOWS.test(argument));
  return follows === undefined ? undefined : optionFault(follows, 'means "-f", which is not permitted');
}

/** For one command: whether its program would find more in a permitted path than the file that it leads to. */
export function otherReadingIn(args: readonly string[]): (path: string, fence: Fence) => boolean {
  if (baseName(args[0] ?? '') !== 'git') return () => false;
  const texts = textsForGit(args);
  return (path, fence) => {
    const isOutside = (real: string): boolean => !isInside(real, fence.cwd) && !fence.permits(real);
    const leadsOut = (inner: string): boolean => isOutside(fence.resolve(inner)) || takesDetour(inner, fence);
    return gitSeesAnotherPlace(path, fence) || (!texts.has(path) && pathsInGitSyntax(path).some(leadsOut));
  };
}

/** What to send in place of a refused path, if its spelling may be the cause. */
export function adviceOnPath(program: string, path: string): string | undefined {
  if (program === 'git' && pathsInGitSyntax(path).length > 0) {
    return 'Git reads what follows ":" as a path. Name a file as in "HEAD:src/a.ts", and join text to its option, as in "--grep=a:/b".';
  }
  return parentSegments(path) > 0 ? 'Send such a path without "..".' : undefined;
}

/**
 * Git places a path by its text. If one of two seems to lie outside the repository, `git diff` compares them as plain
 * files, and so prints what is untracked or in `.git`.
 */
function gitSeesAnotherPlace(path: string, fence: Fence): boolean {
  const real = fence.resolve(path);
  const text = posix.normalize(path);
  if (!fence.permits(fence.resolve(text))) return true;
  if (!posix.isAbsolute(text)) return parentSegments(text) > parentSegments(posix.relative(fence.cwd, real));
  const climbsAboveRoot = parentSegments(posix.normalize(`.${path}`)) > 0;
  if (climbsAboveRoot) return true;
  return isInside(real, fence.cwd) && !beginnings(text).some((start) => fence.resolve(start) === fence.cwd);
}

/** `/a/b` begins with `/`, `/a/` and `/a/b/`. */
function beginnings(absolute: string): string[] {
  const segments = absolute.split('/');
  return segments.map((_segment, at) => `${segments.slice(0, at + 1).join('/')}/`);
}

/** The paths in `HEAD:path` and `:!path`. Git looks for them on disk, and its error tells whether they exist. */
function pathsInGitSyntax(argument: string): string[] {
  const magic = PATHSPEC_MAGIC.exec(argument)?.[0];
  if (magic) return [argument.slice(magic.length)];
  const colons = [...argument.matchAll(/:/g)].map(({ index }) => index);
  // A pattern to search for often holds a URL.
  return colons.filter((at) => !URL_SCHEME.test(argument.slice(0, at))).map((at) => argument.slice(at + 1));
}
