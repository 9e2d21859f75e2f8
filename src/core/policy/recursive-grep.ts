// A recursive grep reads files that no argument names, so no verdict on its arguments can keep it from a secret.
import type { Policy } from './compile.ts';
import type { Permit } from './decide.ts';
import { baseName, isInside, joinPath, type RealPath } from './file-facts.ts';
import { SECRET_GLOBS } from './secret-names.ts';

const GREP = /^g?[ef]?grep$/;
/** `-r`, `-R` and `-d recurse`, also clustered or spelt out. A false alarm does no harm. */
const MAY_RECURSE = /^(?:-[a-zA-Z\d]*[rRd]|--(?:rec|der|di))/;

/** The arguments to launch. A recursive grep that is held to `paths` gets options that skip the group `secrets`. */
export function skippingSecrets(
  args: readonly string[],
  { builtinDeny }: Policy,
  { allowRule, missedRules = [], cwd }: Permit,
  realPath: RealPath,
): readonly string[] {
  if (!GREP.test(baseName(args[0] ?? '')) || !args.some((argument) => MAY_RECURSE.test(argument))) return args;
  // A command that broke such a rule's limits, and was approved, gains no secrets by it.
  const isHeld = [allowRule, ...missedRules].some((rule) => rule?.details.paths);
  if (!builtinDeny.includes('secrets') || !isHeld) return args;

  const { folders, files, filesInEtc, templates } = SECRET_GLOBS;
  const skippedFiles = reachesEtc(args, cwd, realPath) ? [...files, ...filesInEtc] : files;
  const skips = [...folders.map((glob) => `--exclude-dir=${glob}`), ...skippedFiles.map((glob) => `--exclude=${glob}`)];
  // Of the globs that match a file, the last decides. So ours must follow every `--include` of the caller's.
  const include = args.findLastIndex((argument) => argument.startsWith('--inc'));
  if (include < 0) return args.toSpliced(1, 0, ...skips, ...templates.map((glob) => `--include=${glob}`));
  const afterItsValue = include + (args[include]?.includes('=') ? 1 : 2);
  return args.toSpliced(afterItsValue, 0, ...skips);
}

/** Elsewhere, `shadow` is an ordinary name. */
function reachesEtc(args: readonly string[], cwd: string, realPath: RealPath): boolean {
  const etc = realPath('/etc');
  return ['.', ...args.slice(1)].some((argument) => {
    try {
      return isInside(etc, realPath(joinPath(cwd, argument)));
    } catch {
      return true;
    }
  });
}
