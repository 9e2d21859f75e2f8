import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { scratchFolder } from './harness.js';

const inProject = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

/** The URL of one module with all the exports of these files of src/, which Node.js cannot load as they are. */
export async function bundleSources(...files) {
  const folder = scratchFolder();
  const outfile = join(folder, 'sources.mjs');
  const contents = files.map((file) => `export * from './${file}';`).join('\n');
  symlinkSync(inProject('node_modules'), join(folder, 'node_modules'));
  await build({
    stdin: { contents, resolveDir: inProject('src') },
    outfile,
    bundle: true,
    format: 'esm',
    platform: 'node',
    packages: 'external',
  });
  return pathToFileURL(outfile).href;
}
