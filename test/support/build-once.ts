import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { saveCodeCache } from '../../scripts/warm-up.js';

export default async function buildOnce() {
  execFileSync(process.execPath, ['scripts/prepare.js'], { stdio: 'inherit' });
  // A build by another Node.js has no code cache for this one, and each of the tests' processes would compile it anew.
  const hasCache = readdirSync('dist').some((name) => name.includes(`.${process.version}-`));
  if (!hasCache) await saveCodeCache(process.cwd());
}
