import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, constants, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import xterm from '@xterm/headless';
import { expect, onTestFinished } from 'vitest';
import { isAlive } from '../../support/machine.ts';
import { needTool } from '../../support/tools.ts';

// Home and End are as tmux sends them.
export const KEYS = { up: '\x1b[A', down: '\x1b[B', end: '\x1b[4~', home: '\x1b[1~', enter: '\r', escape: '\x1b' };

/** An operator's shell in a real pseudo-terminal of 80 x 24, and the screen that they see. */
export class Seat {
  terminal = new xterm.Terminal({ cols: 80, rows: 24, allowProposedApi: true });
  /** All that the terminal was sent. */
  raw = '';
  #machine;
  #script;

  constructor(context, machine, env = {}) {
    this.#machine = machine;
    machine.program('tui', `echo $$ > ~/pid; exec '${process.execPath}' '${machine.bin}' tui`);
    const bash = needTool(context, 'bash');
    const shell = `tty > ~/tty; stty cols 80 rows 24; PS1='$ ' exec ${bash} --norc --noediting -i`;
    const flags = process.platform === 'linux' ? ['-qefc', shell, '/dev/null'] : ['-q', '/dev/null', 'sh', '-c', shell];
    this.#script = spawn(needTool(context, 'script'), flags, {
      cwd: machine.work,
      env: { ...machine.env, TERM: 'xterm-256color', ...env },
    });
    const closed = once(this.#script, 'close');
    onTestFinished(() => this.hangUp() && closed);
    this.#script.stdout.setEncoding('utf8').on('data', (text) => {
      this.raw += text;
      this.terminal.write(text);
    });
  }

  get pid() {
    return Number(readFileSync(join(this.#machine.home, 'pid'), 'utf8'));
  }

  get rows() {
    const { active } = this.terminal.buffer;
    const rowAt = (_, index) => active.getLine(active.baseY + index).translateToString(true);
    return Array.from({ length: this.terminal.rows }, rowAt);
  }

  get text() {
    return this.rows.join('\n');
  }

  async start(pattern = 'q quit') {
    await this.sees(/^\$ *\s*$(?![\s\S]*\S)/m);
    await this.type('tui\r', pattern);
    return this;
  }

  sees(pattern) {
    return expect.poll(() => this.text, { interval: 15 }).toMatch(pattern);
  }

  /** Types, and waits for what should follow. */
  async type(keys, pattern) {
    this.#script.stdin.write(keys);
    if (pattern) await this.sees(pattern);
  }

  /** Presses `key`, and types the number that is then asked for. */
  async approve(key = 'y') {
    await this.type(key, /Type\s+\d{3}:/);
    await this.type(/Type\s+(\d{3}):/.exec(this.text)[1]);
  }

  async quit() {
    await this.type('q');
    await expect.poll(() => isAlive(this.pid)).toBe(false);
  }

  resize(cols, rows) {
    this.terminal.resize(cols, rows);
    this.stty('cols', String(cols), 'rows', String(rows));
  }

  stty(...args) {
    const name = readFileSync(join(this.#machine.home, 'tty'), 'utf8').trim();
    const tty = openSync(name, constants.O_RDWR | constants.O_NOCTTY);
    try {
      return execFileSync('stty', args, { stdio: [tty, 'pipe', 'pipe'], encoding: 'utf8' });
    } finally {
      closeSync(tty);
    }
  }

  /** What a shell needs back. */
  get state() {
    const { buffer, modes } = this.terminal;
    return {
      screen: buffer.active.type,
      wraps: modes.wraparoundMode,
      marksPastes: modes.bracketedPasteMode,
      showsCursor: this.raw.lastIndexOf('\x1b[?25h') >= this.raw.lastIndexOf('\x1b[?25l'),
      isRaw: /-icanon|-echo\s/.test(this.stty('-a')),
    };
  }

  hangUp() {
    return this.#script.kill('SIGKILL');
  }
}

export const AS_FOUND = { screen: 'normal', wraps: true, marksPastes: false, showsCursor: true, isRaw: false };
