import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { needTool } from '../../support/tools.ts';
import { put } from '../sandbox/support.ts';
import { WorkspaceMachine } from './support.ts';

export const AS_EACH_USER = (process.getuid() === 0 ? [false, true] : [false]).map((dropsRoot) => ({ dropsRoot }));

/** A workspace machine whose operator uses Git. */
export class ProjectMachine extends WorkspaceMachine {
  constructor(context, { dropsRoot = false } = {}) {
    needTool(context, 'git');
    super(context);
    this.dropsRoot = dropsRoot;
    mkdirSync(this.shop);
  }

  /** Git on the machine, as the operator runs it. */
  git(line, cwd = this.shop) {
    const options = ['user.name=Operator', 'user.email=operator@example.com', 'protocol.file.allow=always'];
    const env = { ...this.env, GIT_CONFIG_NOSYSTEM: '1' };
    const { uid, gid } = this.dropsRoot && this.server ? { uid: 65534, gid: 65534 } : {};
    const args = [...options.flatMap((option) => ['-c', option]), ...line.split(' ')];
    return execFileSync('git', args, { cwd, env, uid, gid, encoding: 'utf8', stdio: 'pipe' });
  }

  files(files, folder = this.shop) {
    for (const [name, text] of Object.entries(files)) put(join(folder, name), text);
  }

  repository(files, folder = this.shop) {
    this.files(files, folder);
    for (const line of ['init -q -b main', 'add -A', 'commit -qm first']) this.git(line, folder);
  }

  /** The output of a script that must succeed. */
  async output(script) {
    const reply = await this.sh(`set -e\n${script}`);
    if (reply.exitCode !== 0) throw new Error(JSON.stringify(reply));
    return reply.output;
  }
}
