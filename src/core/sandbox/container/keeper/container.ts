import { type ChildProcess, type StdioOptions, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { closeSync, openSync, rmSync, writeSync } from 'node:fs';
import type { Socket } from 'node:net';
import { parseObject } from '../../../../base/config/json-object.ts';
import { apartFromRuns, ask, type Client, removalOf } from '../client.ts';
import { isAboutMissingImage, missingImage } from '../image.ts';
import { noteContainer } from '../leftovers.ts';
import type { Order } from '../order.ts';

/**
 * A keeper can be killed, and its container would run on. This removes it when descriptor 3 closes without a word.
 * It runs in the background, so that it is no descendant for a stop to find.
 */
const GUARD_SCRIPT = 'note=$1; shift; (read -r _ <&3 || { "$@" 3<&- && rm -f "$note"; }) &';
/** Docker cannot do without keys that detach its client, so it gets some that nobody types. */
const DOCKER_DETACH_KEYS = 'ctrl-^,ctrl-^,ctrl-@,ctrl-],ctrl-^,ctrl-@';

/** As much of a runtime's `State` as we read. */
export interface State {
  Status?: string;
  Pid?: number;
  ExitCode?: number;
  OOMKilled?: boolean;
  Error?: string;
}

/** One container, which does not outlast this process. */
export class Container {
  readonly name = `agent-exec-${randomUUID()}`;
  /** Known once it has been created. */
  id = '';
  readonly #order: Order;
  readonly #client: Client;
  readonly #note: string;
  readonly #guard: Socket;

  constructor(order: Order) {
    const { client, folder, marks } = order;
    this.#order = order;
    this.#client = client;
    this.#note = noteContainer(folder, this.name, client);
    const args = ['-c', GUARD_SCRIPT, 'guard', this.#note, client.file, ...removalOf(client, this.name)];
    const apart = apartFromRuns({ env: { ...client.env, ...marks } });
    const guard = spawn('/bin/sh', args, { ...apart, stdio: ['ignore', 'ignore', 'ignore', 'pipe'] });
    this.#guard = (guard.stdio[3] as Socket).on('error', () => {});
  }

  /** `lines` are its variables. Their file loses its name before it holds any. */
  async create(creation: readonly string[], lines: readonly string[]): Promise<void> {
    const file = `${this.#note}.env`;
    const variables = openSync(file, 'wx+', 0o600);
    rmSync(file);
    writeSync(variables, lines.map((line) => `${line}\n`).join(''), 0);
    const args = ['create', `--name=${this.name}`, '--env-file=/dev/stdin', ...creation];
    // The client holds the guard back too, or the removal could come before the container.
    const { output, fault } = await ask(this.#client, args, [variables, 'pipe', 'pipe', this.#guard]);
    closeSync(variables);
    if (!fault) this.id = output.trim();
    else if (isAboutMissingImage(fault)) throw missingImage(this.#client, this.#order.imageName);
    else throw new Error(/init binary/.test(fault) ? `${fault}; install catatonit` : fault);
  }

  /** The client ends when the container does. */
  start(stdio: StdioOptions): ChildProcess {
    const { file, isPodman } = this.#client;
    const args = ['start', '--attach', '--interactive', `--detach-keys=${isPodman ? '' : DOCKER_DETACH_KEYS}`];
    return spawn(file, [...args, this.name], { ...apartFromRuns(this.#client), stdio }).on('error', () => {});
  }

  /** Tells whether it was running, and so got the signal. */
  async signal(signal: NodeJS.Signals): Promise<boolean> {
    return (await ask(this.#client, ['kill', `--signal=${signal}`, this.name])).fault === undefined;
  }

  /** Empty if the runtime does not tell. */
  async state(): Promise<State> {
    const { output } = await ask(this.#client, ['container', 'inspect', '--format={{json .State}}', this.name]);
    return parseObject(output) ?? {};
  }

  /** If that fails, the guard tries once more. */
  async remove(): Promise<void> {
    const { fault } = await ask(this.#client, removalOf(this.#client, this.name));
    if (fault) return;
    rmSync(this.#note, { force: true });
    await new Promise((resolve) => this.#guard.write('\n', resolve));
  }
}
