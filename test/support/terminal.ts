import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { stripVTControlCharacters } from 'node:util';
import { expect, onTestFinished } from 'vitest';
import { shellQuote } from '../../src/base/config/installation.ts';
import { BIN } from './machine.ts';
import { needTool } from './tools.ts';

/** Runs `aexec` in a real pseudo-terminal, made by `script`. */
export function inTerminal(context, machine, args, env = {}) {
  const command = [process.execPath, BIN, ...args];
  const flags =
    process.platform === 'linux'
      ? ['-qefc', `stty cols 160 rows 50; exec ${command.map(shellQuote).join(' ')}`, '/dev/null']
      : ['-q', '/dev/null', ...command];
  const child = spawn(needTool(context, 'script'), flags, {
    cwd: machine.work,
    env: { ...machine.env, TERM: 'xterm', ...env },
  });
  const closed = once(child, 'close');
  onTestFinished(() => child.kill('SIGKILL') && closed);
  let raw = '';
  child.stdout.setEncoding('utf8').on('data', (text) => {
    raw += text;
  });
  const screen = () => stripVTControlCharacters(raw).replaceAll('\r', '');
  return {
    screen,
    waitFor: (pattern) => expect.poll(screen).toMatch(pattern),
    type: (keys) => child.stdin.write(keys),
    async answer(question, keys) {
      await this.waitFor(question);
      this.type(`${keys}\r`);
      return this;
    },
    /** `raw` keeps the colour codes. */
    async finish() {
      const [code] = await closed;
      return { code, raw, screen: screen() };
    },
  };
}
