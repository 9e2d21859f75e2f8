import { existsSync } from 'node:fs';
import { hostname } from 'node:os';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { hostFiles } from '../../features/fleet/folders.ts';
import { type Place, parsePlace } from '../../features/fleet/joining/address.ts';
import { readToken, TOKEN_PREFIX, type Token } from '../../features/fleet/joining/token.ts';
import { hostNameSchema } from '../../features/fleet/names.ts';
import type { CliContext } from '../context.ts';
import { TOKEN_VARIABLE } from './own-server.ts';

const LONGEST_INPUT = 4096;
/** No label of a host name is as long, so this is a token that has lost its start. */
const PART_OF_TOKEN = /[\w-]{64}/;

/** The hub to join: by a token, or else by its address and six digits. */
export type Target = { token: Token } | { place: Place };

/** Undefined if a machine that has joined names no hub, as when it only changes what the hub may do. */
export async function readTarget(context: CliContext, word: string | undefined): Promise<Target | undefined> {
  const { shell, paths, cli } = context;
  if (word === undefined && !shell[TOKEN_VARIABLE] && existsSync(hostFiles(paths).membership)) return undefined;
  const given = word ?? (shell[TOKEN_VARIABLE] || (process.stdin.isTTY ? '' : '-'));
  const text = (given === '-' ? await readInput() : given).trim();
  if (!text) {
    throw new OperatorError(
      `Give the token that "${cli} fleet invite" prints on the hub: as the argument, in ${TOKEN_VARIABLE} or on stdin.`,
    );
  }
  if (given !== word || word === '-' || text.startsWith(TOKEN_PREFIX) || PART_OF_TOKEN.test(text)) {
    return { token: readToken(text) };
  }
  const place = parsePlace(text);
  if (place) return { place };
  throw new OperatorError("That is neither a token nor a hub's address, such as hub.example.com or 10.0.0.1:7444.");
}

export function readName(given: string | undefined): string {
  const name = given ?? hostname().toLowerCase().replace(/\..*/, '');
  const { error } = hostNameSchema.safeParse(name);
  if (!error) return name;
  throw new OperatorError(
    `${JSON.stringify(name)} cannot be this host's name: ${error.issues[0]?.message}. Give one with --name.`,
  );
}

async function readInput(): Promise<string> {
  let bytes = Buffer.alloc(0);
  for await (const chunk of process.stdin) {
    bytes = Buffer.concat([bytes, chunk]);
    if (bytes.length > LONGEST_INPUT || /\S.*\n/.test(bytes.toString())) break;
  }
  // A token is ASCII. This drops what else a file saved as UTF-16 holds, as PowerShell's `>` writes it.
  return bytes.toString('latin1').replace(/[^\n -~]/g, '');
}
