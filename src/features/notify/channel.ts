import type { ConfigPaths, Environment } from '../../base/config/paths.ts';
import type { FileAccess } from '../../base/log/rotating-file.ts';
import type { EnvSetting } from '../../core/policy/rule-schema.ts';
import { jsonBytes } from './clip.ts';
import { fitOutput, printOutput } from './message-text.ts';
import type { Notice } from './notice.ts';
import type { Notifier, Secret } from './settings.ts';

/** Standard Webhooks advises 20 KB. The rest is for the names of the output's fields. */
const MAX_EVENT_BYTES = 19_900;

/** The last lines of one stream, cleaned and masked. */
export interface Excerpt {
  stream: 'stderr' | 'stdout' | 'terminal';
  lines: readonly string[];
}

/** A notice on its way to one notifier. */
export interface Message extends Pick<Notice, 'type' | 'timestamp' | 'data' | 'title' | 'text'> {
  /** The same in every try, so that a receiver can drop a double. */
  id: string;
  /** How many events it stands for. */
  count: number;
  /** Added to a failure as it is sent, if the notifier asks for it. */
  output?: readonly Excerpt[];
}

type Revealed<Value> = Secret extends Value ? (string | number extends Value ? Value : Exclude<Value, object>) : Value;
type WithSecrets<Settings> = { [Field in keyof Settings]: Revealed<Settings[Field]> };

/** A notifier's settings, with each secret's value in place of its name. */
export type Destination<Type extends Notifier['type'] = Notifier['type']> = WithSecrets<
  Extract<Notifier, { type: Type }>
>;

export interface Program {
  args: readonly string[];
  env?: EnvSetting | undefined;
  stdin?: string;
}

/** What a channel gets for one try. */
export interface Means {
  signal: AbortSignal;
  now(): number;
  paths: ConfigPaths;
  /** The server's, with `.env` as it is now. */
  variables: Environment;
  fileAccess: FileAccess;
  run(program: Program): Promise<void>;
}

export class DeliveryError extends Error {
  /** The same message would fail again. */
  readonly isFinal: boolean;
  /** How long the other side wants to be left alone. */
  readonly waitMs: number;

  constructor(message: string, { isFinal = false, waitMs = 0 } = {}) {
    super(message);
    this.isFinal = isFinal;
    this.waitMs = waitMs;
  }
}

/** The form that programs get. */
export function eventJson({ type, timestamp, data, title, text, count, output }: Message): string {
  const jsonWith = (more: object): string =>
    JSON.stringify({ type, timestamp, data: { ...data, title, text, count, ...more } });
  if (!output?.length) return jsonWith({});
  // It is there twice: in the text for people, and by stream for programs.
  const kept = fitOutput(output, (MAX_EVENT_BYTES - Buffer.byteLength(jsonWith({}))) / 2, jsonBytes);
  const streams = Object.fromEntries(kept.map(({ stream, lines }) => [stream, lines.join('\n')]));
  return jsonWith({ text: text + printOutput(kept), output: streams });
}
