// A container's variables. They reach the runtime as the lines of a file, so none acts on its client or shows in `ps`.

import { closeSync, fstatSync, readFileSync, statSync } from 'node:fs';
import { parse } from 'dotenv';
import { configuredFile } from '../../../base/config/paths.ts';
import { ApiError } from '../../../base/errors/api-error.ts';
import { messageOf } from '../../../base/errors/causes.ts';
import { openRegularFile, READ, withHeldFolder } from '../../paths/exposed-file.ts';
import { isWithin, realPath } from '../../paths/route.ts';
import { buildEnvironment } from '../../process/environment.ts';
import { type ConfinerParts, SandboxError } from '../confiner.ts';
import type { Image } from './image.ts';
import type { Runtime } from './runtime.ts';

type Variables = Readonly<Record<string, string>>;

const MAX_FILE_BYTES = 256 * 1024;
/** Both runtimes read lines of up to 64 KiB. */
const MAX_LINE_BYTES = 65_000;
const NAME = /^[A-Za-z_][\w.-]*$/;
/** The image's own files cannot be written, so a home must lie elsewhere. */
const DEFAULTS = { PATH: '/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin', HOME: '/tmp' };
const PROXY_NAMES = ['http', 'https', 'ftp', 'all', 'no'].flatMap((kind) => [
  `${kind}_proxy`,
  `${kind.toUpperCase()}_PROXY`,
]);

/** A relative path starts at the config folder. */
export function readVariablesFile(parts: ConfinerParts, name: string, untrusted: readonly string[]): Variables {
  const { paths, holdsKey = () => false } = parts;
  const file = configuredFile(paths, name);
  let text: string;
  try {
    if (realPath(file) === realPath(paths.envFile)) throw new Error("it holds the server's own secrets");
    // Only Linux can hold a folder against a swap.
    if (process.platform !== 'linux' && isWithin(realPath(file), ...untrusted)) {
      throw new Error('it lies where a command may write');
    }
    // Holding its folder would create a missing one.
    statSync(file);
    text = withHeldFolder(file, untrusted, readSmallFile);
  } catch (error) {
    throw new SandboxError(`its "envFile" ${file} cannot be used (${messageOf(error)}); mend that, or name another`);
  }
  const variables = buildEnvironment({}, [{ set: parse(text) }], holdsKey);
  const fault = findFault(variables);
  if (fault) throw new SandboxError(`${fault}; change it in ${file}`);
  return variables;
}

function readSmallFile(file: string): string {
  const descriptor = openRegularFile(file, READ);
  try {
    if (fstatSync(descriptor).size > MAX_FILE_BYTES) throw new Error(`it has more than ${MAX_FILE_BYTES / 1024} KiB`);
    return readFileSync(descriptor, 'utf8');
  } finally {
    closeSync(descriptor);
  }
}

/** As `NAME=value`, with what the runtime must be told again because Podman is made to drop it. */
export function variableLines({ client }: Runtime, image: Image, named: Variables, isTerminal: boolean): string[] {
  const fault = findFault(named);
  if (fault) {
    const hint = 'Nothing ran. Put the value in a file instead. If you did not send this variable, tell the operator.';
    throw new ApiError(400, 'invalid_field', fault, { hint });
  }
  const isFromImage = (name: string): boolean => image.variables.some((line) => line.startsWith(`${name}=`));
  const defaults = Object.entries({ ...DEFAULTS, ...(isTerminal && { TERM: 'xterm-256color' }) });
  return [
    ...(client.isPodman ? image.variables.filter((line) => /^[^=]+=[^\r\n]*$/.test(line)) : []),
    ...Object.entries({ ...Object.fromEntries(defaults.filter(([name]) => !isFromImage(name))), ...named }).map(
      ([name, value]) => `${name}=${value}`,
    ),
  ];
}

/** Docker adds the proxies of its own settings, passwords and all, unless the name is given. With no value it is unset. */
export function withoutClientProxies({ client }: Runtime, named: Variables): string[] {
  return client.isPodman ? [] : PROXY_NAMES.filter((name) => !(name in named)).map((name) => `--env=${name}`);
}

function findFault(variables: Variables): string | undefined {
  for (const [name, value] of Object.entries(variables)) {
    const start = `the variable ${JSON.stringify(name)} cannot enter a container, since its`;
    if (!NAME.test(name)) return `${start} name is not made of letters, digits and "_"`;
    if (/[\r\n\0]/.test(value)) return `${start} value is not one line of text`;
    if (Buffer.byteLength(name + value) > MAX_LINE_BYTES) return `${start} value has over ${MAX_LINE_BYTES} bytes`;
  }
  return undefined;
}
