// Node takes a .js file's format from the nearest package.json, which for a plugin may be anyone's: the one in the
// home folder, or ours. Here a plugin's own text decides.
import { existsSync, readFileSync } from 'node:fs';
import { createRequire, register } from 'node:module';
import { dirname, join, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { codeOf } from '../../base/errors/causes.ts';
import { commonJsFault } from './syntax.ts';

/** Node's own `import()`, handed to the bundle by bin/load.cjs. */
declare function importModule(url: string): Promise<unknown>;

interface Compilable {
  _compile(source: string, file: string): void;
}

const ESM_LOADER = `data:text/javascript,${encodeURIComponent(`
  let folder;
  export const initialize = (data) => { folder = data; };
  export const load = (url, context, next) => {
    const isOwn = url.startsWith(folder) && url.endsWith('.js') && !url.includes('/node_modules/', folder.length - 1);
    return next(url, isOwn ? { ...context, format: 'module' } : context);
  };`)}`;

/** The module's exports. It runs the file before it returns wherever it can, so that the caller can interrupt it. */
export function importCode(file: string): unknown {
  const folder = dirname(file) + sep;
  const importFile = (): Promise<unknown> => importModule(pathToFileURL(file).href);
  if (commonJsFault(file)?.looksLikeEsm && packageTypeAt(folder) === 'commonjs') {
    // The closing comment makes it another module for each plugin, with its own `folder`.
    const data = pathToFileURL(folder).href;
    register(`${ESM_LOADER}//${encodeURIComponent(data)}`, { data });
    return importFile();
  }
  const require = createRequire(file);
  compileByText(require, folder);
  try {
    return require(file);
  } catch (error) {
    if (codeOf(error) === 'ERR_REQUIRE_ASYNC_MODULE') return importFile();
    throw error;
  }
}

/** It stays in place, since a hook may require a file of its own later. */
function compileByText({ extensions }: NodeJS.Require, folder: string): void {
  const usual = extensions['.js'];
  extensions['.js'] = (module, file): unknown => {
    const isOwn =
      file.startsWith(folder) && file.endsWith('.js') && !file.includes('/node_modules/', folder.length - 1);
    // Given no format, Node tries CommonJS and then ESM.
    return isOwn ? (module as unknown as Compilable)._compile(readFileSync(file, 'utf8'), file) : usual(module, file);
  };
}

function packageTypeAt(folder: string): unknown {
  const file = join(folder, 'package.json');
  if (existsSync(file)) return JSON.parse(readFileSync(file, 'utf8').trim()).type;
  return dirname(folder) === folder ? undefined : packageTypeAt(dirname(folder));
}
