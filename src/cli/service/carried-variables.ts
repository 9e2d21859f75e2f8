import { resolve } from 'node:path';
import type { Environment } from '../../base/config/paths.ts';

const TIME_AND_LANGUAGE = /^(?:TZ|TZDIR|LANG|LC_[A-Z]+)$/;
const USER_FOLDERS = /^XDG_(?:CONFIG|DATA|STATE|CACHE)_HOME$/;
/** Node.js reads these as it starts, so `.env` would come too late. */
const TRUST = /^(?:NODE_EXTRA_CA_CERTS|NODE_USE_SYSTEM_CA|SSL_CERT_FILE|SSL_CERT_DIR|OPENSSL_CONF)$/;
const PROXY = /^(?:(?:https?|all|no)_proxy|(?:HTTPS?|ALL|NO)_PROXY)$/;
/** The service may run in another folder than this shell. */
const FILES = ['NODE_EXTRA_CA_CERTS', 'SSL_CERT_FILE', 'OPENSSL_CONF'];

/** The shell's variables without which the service would behave unlike a server started by hand. */
export function carriedVariables(shell: Environment): Record<string, string> {
  const carried: Record<string, string> = {};
  const withheld = proxiesWithLogin(shell);
  for (const [name, value] of Object.entries(shell)) {
    const isWanted = [TIME_AND_LANGUAGE, USER_FOLDERS, TRUST, PROXY].some((names) => names.test(name));
    if (value && isWanted && !withheld.includes(name)) carried[name] = FILES.includes(name) ? resolve(value) : value;
  }
  return carried;
}

/** The names of those that must stay out of a service file, which other users can read. */
export function proxiesWithLogin(shell: Environment): string[] {
  return Object.keys(shell).filter((name) => PROXY.test(name) && shell[name]?.includes('@'));
}
