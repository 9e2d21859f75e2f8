import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Machine } from './machine.ts';

/** It notes each question, and then runs the shell code in the file `answer` with the question in `$q`. */
const HOOK = 'read -r q; printf "%s\\n" "$q" >> asked; . ./answer';

/** A machine whose hook says yes until it is told otherwise, and whose `mark` leaves a file in the work folder. */
export class HookedMachine extends Machine {
  constructor(settings = {}, env = {}) {
    super(env);
    this.setUp();
    this.program('mark', 'env > "$1"');
    this.program('hold', 'until [ -e "$1" ]; do sleep 0.02; done');
    this.writeConfig('hook.sh', HOOK);
    this.answer('exit 0');
    this.settings = { exec: { allow: ['mark *', 'hold *'] }, ...settings };
    this.change();
  }

  change(settings = {}, hook = {}) {
    const authHook = { args: ['sh', 'hook.sh'], timeoutMs: 30_000, ...hook };
    this.writeSettings({ ...this.settings, authHook, ...settings });
  }

  answer(code) {
    this.writeConfig('answer', code);
  }

  asked() {
    return this.readConfig('asked').split('\n').slice(0, -1).map(JSON.parse);
  }

  /** What the hook was asked about the command with this last argument. */
  askedAbout(name) {
    return this.asked().filter(({ args }) => args.at(-1) === name);
  }

  has(name) {
    return existsSync(join(this.work, name));
  }

  release(name) {
    writeFileSync(join(this.work, name), '');
  }
}

export const TOKEN = 'tok"en-5ecret+value';
export const AS_ADA = { headers: { 'X-Auth-User': 'ada', 'X-Auth-Token': TOKEN } };
export const WAIT = { wait: 55_000 };

/** For `answer`: waits for a file in the config folder, if the question holds this word. */
export function slowFor(word, file = 'go') {
  return `case "$q" in *${word}*) until [ -e ${file} ]; do sleep 0.02; done;; esac`;
}
