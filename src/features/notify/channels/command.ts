import { type Destination, eventJson, type Means, type Message } from '../channel.ts';

/** The event goes only to stdin, so nothing in it can become an argument or a variable. */
export function sendCommand({ args, env }: Destination<'command'>, message: Message, means: Means): Promise<void> {
  return means.run({ args, env, stdin: `${eventJson(message)}\n` });
}
