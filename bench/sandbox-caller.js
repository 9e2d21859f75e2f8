// Starts a sandbox without a server, in a process of its own: the larger a Node.js process, the more a launch costs it.
// For each number that it is sent, it does so that often and answers with the times.
import { execFile } from 'node:child_process';
import { existsSync, lstatSync, readlinkSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';

const [runtimeFile, ...argv] = process.argv.slice(2);
const run = promisify(execFile);
const folder = process.cwd();

/** The same namespaces and system folders as ours. It hides no file, and guards no path. */
function bareBwrap() {
  const system = ['/usr', '/bin', '/sbin', '/lib', '/lib64', '/etc', '/opt'].filter(existsSync);
  const options = [
    ...['--unshare-all', '--cap-drop', 'ALL', '--die-with-parent', '--new-session'],
    ...system.flatMap((path) =>
      lstatSync(path).isSymbolicLink() ? ['--symlink', readlinkSync(path), path] : ['--ro-bind', path, path],
    ),
    ...['--proc', '/proc', '--dev', '/dev', '--tmpfs', '/tmp', '--bind', folder, folder, '--chdir', folder],
  ];
  return () => run('bwrap', [...options, '--', ...argv]);
}

async function sandboxRuntime() {
  const { SandboxManager } = await import(pathToFileURL(runtimeFile));
  await SandboxManager.initialize({
    network: { allowedDomains: [], deniedDomains: [] },
    filesystem: { denyRead: [], allowWrite: [folder], denyWrite: [] },
  });
  return async () => {
    const result = await run('/bin/sh', ['-c', await SandboxManager.wrapWithSandbox(argv.join(' '))]);
    SandboxManager.cleanupAfterCommand();
    return result;
  };
}

const once = runtimeFile ? await sandboxRuntime() : bareBwrap();
process.on('disconnect', () => process.exit());
process.on('message', async (count) => {
  const times = [];
  while (times.length < count) {
    const startedAt = performance.now();
    const { stdout } = await once();
    times.push(performance.now() - startedAt);
    if (stdout !== 'hi\n') throw new Error(`It printed ${stdout}`);
  }
  process.send(times);
});
