import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { type ConfigPaths, expandHome } from '../../base/config/paths.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { writeAtomically } from '../../base/files/atomic-write.ts';
import type { CliContext } from '../context.ts';

const HOW_TO_NAME = '--from <folder, tarball or git URL>';
const LOOKS_LIKE_PATH = /^[./~]|^[^:]*\.(?:tgz|tar|tar\.gz)$/;
const BY_OUR_NAME = /(?:^|npm:)agent-exec(?:@[^:/]*)?$/i;

export function sourceFile({ folder }: ConfigPaths): string {
  return join(folder, 'update-source');
}

/** The npm spec to install: the one given, else the one last used, else the package's repository. */
export function chooseSource({ paths, installation, cli }: CliContext, given: string | undefined): string {
  const spec = (given ?? lastUsed(paths) ?? repositoryOf(installation.root))?.trim();
  if (!spec) throw new OperatorError(`There is no source to update from. Name one: ${cli} update ${HOW_TO_NAME}`);
  // An absolute path means the same from any folder, and npm cannot take it for a name or an option.
  const path = resolve(expandHome(spec, paths.home));
  if (existsSync(path)) return path;
  if (LOOKS_LIKE_PATH.test(spec)) throw new OperatorError(`There is nothing at ${path}. Give ${HOW_TO_NAME}.`);
  if (spec.startsWith('-')) throw new OperatorError(`"${spec}" is an option, not a source. Give ${HOW_TO_NAME}.`);
  if (BY_OUR_NAME.test(spec)) {
    throw new OperatorError(
      `agent-exec is not published, so "${spec}" would be someone else's code. Give ${HOW_TO_NAME}.`,
    );
  }
  return spec;
}

export function rememberSource(paths: ConfigPaths, source: string): void {
  mkdirSync(paths.folder, { recursive: true, mode: 0o700 });
  writeAtomically(sourceFile(paths), `${source}\n`);
}

/** A URL may carry a token. */
export function withoutCredentials(source: string): string {
  return source.replace(/(https?:\/\/)[^/]*@/i, '$1');
}

function lastUsed(paths: ConfigPaths): string | undefined {
  return existsSync(sourceFile(paths)) ? readFileSync(sourceFile(paths), 'utf8').trim() || undefined : undefined;
}

function repositoryOf(root: string): string | undefined {
  const manifest = readFileSync(join(root, 'package.json'), 'utf8');
  const { repository }: { repository?: string | { url?: string } } = JSON.parse(manifest);
  // Without `git+`, npm would take an https address for a tarball's.
  return (typeof repository === 'string' ? repository : repository?.url)?.replace(/^https?:/, 'git+$&');
}
