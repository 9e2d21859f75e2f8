import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Runs a throwaway server on loopback and one client of it, so that V8's caches hold the code of their starts. */
export async function saveCodeCache(root) {
  const folder = mkdtempSync(join(tmpdir(), 'aexec-'));
  writeFileSync(join(folder, 'settings.json'), '{}');
  const env = { HOME: folder, AGENT_EXEC_CONFIG_DIR: folder, API_KEY: randomUUID(), AGENT_EXEC_ENABLED: 'true' };
  const script = "process.execArgv = []; require('./bin/load.cjs')({ saveCache: true })";
  const aexec = (...args) =>
    spawn(process.execPath, ['-e', script, 'aexec', ...args], {
      cwd: root,
      env,
      stdio: ['ignore', 'pipe', 'ignore'],
      timeout: 30_000,
    });

  const server = aexec('start', '-f', '--port', '0');
  // Should a step fail, a cache holds less, and nothing else is lost.
  server.stdout.once('data', async (line) => {
    await fetch(`${/http:\S+/.exec(line)}/ping`).catch(() => {});
    await once(aexec('job', 'list'), 'exit');
    server.kill();
  });
  await once(server, 'close');
  rmSync(folder, { recursive: true });
}
