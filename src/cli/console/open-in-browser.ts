import { spawn } from 'node:child_process';
import { pathToFileURL } from 'node:url';
import type { Environment } from '../../base/config/paths.ts';
import { writeAtomically } from '../../base/files/atomic-write.ts';

/** An opener that still runs by then has become the browser. */
const PATIENCE_MS = 1500;

/**
 * Resolves to whether a browser started. Every user can read a process's arguments, so the browser is given only
 * `page`: a file that its owner alone can read, and that leads on to `url`.
 */
export function openInBrowser(url: string, page: string, env: Environment): Promise<boolean> {
  const target = url.replace(/[&"<>]/g, (character) => `&#${character.charCodeAt(0)};`);
  writeAtomically(
    page,
    `<!doctype html><meta http-equiv="refresh" content="0;url=${target}"><title>agent-exec</title>`,
  );
  const opener = process.platform === 'darwin' ? 'open' : 'xdg-open';
  const child = spawn(opener, [pathToFileURL(page).href], { env, stdio: 'ignore', detached: true });
  child.unref();
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, PATIENCE_MS, true);
    const settle = (hasStarted: boolean): void => {
      clearTimeout(timer);
      resolve(hasStarted);
    };
    child.once('error', () => settle(false)).once('exit', (code) => settle(code === 0));
  });
}
