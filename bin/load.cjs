// Runs the bundle. Compiling it is a third of a start, so the build leaves V8's compiled form beside it.
const {
  closeSync,
  existsSync,
  fstatSync,
  openSync,
  readFileSync,
  readSync,
  statSync,
  writeFileSync,
} = require('node:fs');
const { createRequire } = require('node:module');
const { join } = require('node:path');
const { Script } = require('node:vm');

// These commands only call a server. Their own small bundle starts a fifth sooner; scripts/build.js names the same ones.
const CLIENT_COMMANDS = /^(job|task|file) |^fleet run$/;
const EDITS_SETTINGS = /^task (add|remove|rm|import)$/;
const command = process.argv.slice(2, 4).join(' ');
const isClient = CLIENT_COMMANDS.test(command) && !EDITS_SETTINGS.test(command);
const bundle = join(__dirname, '../dist', isClient ? 'client.cjs' : 'cli.cjs');
// V8 checks only its own version, and another build of Node.js with the same one could crash on this file.
const cacheFile = `${bundle}.${process.version}-${process.arch}-${statSync(process.execPath).size}.cache`;

function readCache() {
  try {
    return readFileSync(cacheFile);
  } catch {
    return undefined;
  }
}

/**
 * The bundle as the text of a function. Joined as strings, it would lie in V8's heap twice, which slows every command.
 * Node keeps a large latin1 text outside that heap, and the build leaves only ASCII in the bundle.
 */
function readWrapped() {
  const head = '(function (require, __filename, importModule) {';
  const tail = '\n})';
  const file = openSync(bundle);
  const { size } = fstatSync(file);
  const bytes = Buffer.alloc(head.length + size + tail.length);
  bytes.write(head);
  readSync(file, bytes, head.length, size);
  closeSync(file);
  bytes.write(tail, head.length + size);
  return bytes.toString('latin1');
}

module.exports = function load({ saveCache = false } = {}) {
  if (!existsSync(bundle)) {
    console.error(`agent-exec is not built yet. Run "npm run prepare" in ${join(__dirname, '..')}.`);
    process.exit(1);
  }
  const script = new Script(readWrapped(), { filename: bundle, cachedData: readCache() });
  if (saveCache) process.on('exit', () => writeFileSync(cacheFile, script.createCachedData()));
  // A script from a cache cannot call import() itself.
  script.runInThisContext()(createRequire(bundle), bundle, (url) => import(url));
};
