// Bundles src/ into dist/. One CommonJS file starts in far less time than the several hundred modules that it replaces.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { licencesOf } from './licences.js';
import { saveCodeCache } from './warm-up.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const common = { absWorkingDir: root, bundle: true, metafile: true, logLevel: 'warning' };

// Half a megabyte of character sets, for body parsers that we never call: bodies are read as bytes.
const withoutIconv = {
  name: 'without-iconv',
  setup(builder) {
    builder.onResolve({ filter: /^iconv-lite$/ }, ({ path }) => ({ path, namespace: 'empty' }));
    builder.onLoad({ filter: /.*/, namespace: 'empty' }, () => ({ contents: '' }));
  },
};

// V8 reads a JSON text much faster than the same data as an object literal.
const jsonAsText = {
  name: 'json-as-text',
  setup(builder) {
    builder.onLoad({ filter: /mime-db.db\.json$/ }, ({ path }) => {
      const compact = JSON.stringify(JSON.parse(readFileSync(path, 'utf8')));
      return { contents: `module.exports = JSON.parse(${JSON.stringify(compact)});` };
    });
  },
};

// Both are slow to load, and running a command needs neither. Their users touch them only when they call them.
const loadedOnUse = {
  name: 'loaded-on-use',
  setup(builder) {
    builder.onResolve({ filter: /^(mime-types|qs)$/, namespace: 'file' }, ({ path, resolveDir }) => ({
      path,
      namespace: 'on-use',
      pluginData: resolveDir,
    }));
    builder.onLoad({ filter: /.*/, namespace: 'on-use' }, ({ path, pluginData }) => ({
      contents: `module.exports = new Proxy({}, { get: (_, name) => require('${path}')[name] });`,
      resolveDir: pluginData,
    }));
  },
};

// The commands that only call a server have a bundle without the others. bin/load.cjs names the same ones.
const CLIENT_HANDLERS = /^\.\/((jobs|tasks|files)\/.*|fleet\/run\.ts)$/;
const onlyClientHandlers = {
  name: 'only-client-handlers',
  setup(builder) {
    builder.onResolve({ filter: /^\.\// }, ({ path, importer, kind }) => {
      const isHandler = kind === 'dynamic-import' && /cli\/(main|topics)\.ts$/.test(importer) && !/failure/.test(path);
      return isHandler && !CLIENT_HANDLERS.test(path) ? { path, external: true } : undefined;
    });
  },
};

// The terminal UI and its library are a file of their own, which only `aexec tui` reads.
const tuiApart = {
  name: 'tui-apart',
  setup(builder) {
    builder.onResolve({ filter: /^\.\/tui\/tui\.ts$/ }, () => ({ path: './tui.cjs', external: true }));
  },
};

rmSync(`${root}dist`, { recursive: true, force: true });
// The console, for browsers. It comes first, since dist/cli.cjs stands for a finished build.
const browser = await build({
  ...common,
  entryPoints: [
    { in: 'src/console/main.tsx', out: 'app' },
    { in: 'src/console/styles/index.css', out: 'app' },
    { in: 'src/console/icon.svg', out: 'icon' },
  ],
  outdir: 'dist/console',
  minify: true,
  format: 'esm',
  target: 'es2022',
  loader: { '.svg': 'copy' },
});
const forNode = {
  ...common,
  outdir: 'dist',
  outExtension: { '.js': '.cjs' },
  format: 'cjs',
  platform: 'node',
  target: 'node20.19',
  mainFields: ['module', 'main'],
  // The first two load native code from their own folders. The rest are large, and wanted only later or never.
  external: [
    'koffi',
    'libsql',
    '@modelcontextprotocol/server',
    '@nats-io/jetstream',
    '@nats-io/transport-node',
    '@peculiar/x509',
    '@xterm/headless',
    'chokidar',
    'marked',
    'nodemailer',
    'reflect-metadata',
    'undici',
    'yaml',
  ],
  plugins: [withoutIconv, jsonAsText, loadedOnUse],
  // Names and short lines stay, for stack traces.
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 160,
  legalComments: 'none',
  supported: { 'dynamic-import': false },
  define: { 'import.meta.url': 'bundleUrl' },
  banner: { js: "'use strict';const bundleUrl = require('node:url').pathToFileURL(__filename).href;" },
};
await build({
  ...forNode,
  entryPoints: { client: 'src/cli/main.ts' },
  plugins: [...forNode.plugins, onlyClientHandlers],
});
const server = await build({
  ...forNode,
  entryPoints: {
    cli: 'src/cli/main.ts',
    supervisor: 'src/features/jobs/supervisor/main.ts',
    keeper: 'src/core/sandbox/container/keeper/main.ts',
    emulator: 'src/features/jobs/terminal/emulator.ts',
    tui: 'src/cli/tui/tui.ts',
  },
  plugins: [...forNode.plugins, tuiApart],
});
// esbuild escapes all but regexes, and one character beyond ASCII makes V8 hold the whole text at twice the size.
const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
for (const file of [`${root}dist/client.cjs`, `${root}dist/cli.cjs`]) {
  writeFileSync(file, readFileSync(file, 'utf8').replace(/[\u0080-\uffff]/g, escaped));
}
writeFileSync(`${root}dist/THIRD-PARTY-LICENCES.txt`, licencesOf(root, [browser.metafile, server.metafile]));
await saveCodeCache(root);
