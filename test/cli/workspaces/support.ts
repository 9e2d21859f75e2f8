import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'jsonc-parser';
import { SandboxMachine } from '../../core/sandbox/support.ts';

/** A machine with a project in `shop`, which is no workspace yet. Its PATH has no toolchain of the test's own. */
export class ProjectMachine extends SandboxMachine {
  shop = join(this.home, 'shop');

  constructor(context, env = {}) {
    super(context, { PORT: '0', ...env });
    this.env.PATH = `${join(this.home, 'bin')}:/usr/bin:/bin`;
    mkdirSync(this.shop);
  }

  workspaces() {
    return parse(this.readConfig('settings.json')).workspaces;
  }

  /** Like `cli`, with `cwd` or `env`. */
  async cliWith(options, ...args) {
    const child = this.spawn(args, options);
    child.stdin.end();
    const [code] = await child.closed;
    return { code, stdout: child.out, stderr: child.err };
  }

  async shAs(key, script) {
    return (await this.exec(['sh', '-c', script], { key })).body;
  }
}
