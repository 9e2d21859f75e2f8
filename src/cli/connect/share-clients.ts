import { shellQuote } from '../../base/config/installation.ts';
import { configPaths } from '../../base/config/paths.ts';
import type { CliContext } from '../context.ts';
import type { SharedAddress } from './share-address.ts';
import { howToTrust } from './share-trust.ts';

export const SERVER_NAME = 'agent-exec';
const IN_PLACE = `in place of any earlier "${SERVER_NAME}" entry`;

interface Connection extends Pick<CliContext, 'installation' | 'paths'>, SharedAddress {
  key: string;
  isNamedKey: boolean;
}

interface Client {
  /** What to do with the snippet, also when the client has an older one. */
  instruction: string;
  /** The variable that names more certificates for it to trust, if it is known to have one. */
  trustVariable?: string;
  snippet(connection: Connection): string;
}

const CLIENTS = {
  // Its --header takes every word that follows, so it comes last.
  'claude-code': {
    instruction:
      'Run this in the project where Claude Code works. For every project, add --scope user.\n' +
      `If it was added before, the old key stays until you remove it. First run: claude mcp remove ${SERVER_NAME}`,
    trustVariable: 'NODE_EXTRA_CA_CERTS',
    snippet: (connection) => addCommand(['claude', 'mcp', 'add'], connection),
  },
  // `codex mcp add` cannot store a key, only the name of a variable.
  codex: {
    instruction:
      'Add this to ~/.codex/config.toml where Codex runs.\n' +
      `If it was added before, Codex would not start with both. First run: codex mcp remove ${SERVER_NAME}`,
    trustVariable: 'CODEX_CA_CERTIFICATE',
    snippet(connection) {
      const { url, headers } = overHttp(connection);
      return [
        `[mcp_servers.${SERVER_NAME}]`,
        `url = ${JSON.stringify(url)}`,
        `http_headers = { Authorization = ${JSON.stringify(headers.Authorization)} }`,
      ].join('\n');
    },
  },
  // Its default scope would write the key into the project, where it may get committed.
  gemini: {
    instruction: `Run this where Gemini CLI runs. It is saved ${IN_PLACE}.`,
    trustVariable: 'NODE_EXTRA_CA_CERTS',
    snippet: (connection) => addCommand(['gemini', 'mcp', 'add', '--scope', 'user'], connection),
  },
  cursor: {
    instruction: `Merge this into ~/.cursor/mcp.json where Cursor runs, ${IN_PLACE}.`,
    snippet: (connection) => serverList(overHttp(connection)),
  },
  'mcp-json': {
    instruction: `Merge this into your client's list of MCP servers, ${IN_PLACE}. It holds the key, so do not commit it.`,
    snippet: (connection) => serverList({ type: 'http', ...overHttp(connection) }),
  },
  stdio: {
    instruction:
      `Merge this into your client's list of MCP servers, ${IN_PLACE}. ` +
      'Print it again if Node.js or agent-exec moves to another folder.',
    snippet: (connection) => serverList(overStdio(connection)),
  },
} satisfies Record<string, Client>;

export type ClientName = keyof typeof CLIENTS;

/** The command or configuration that connects an MCP client to the server. */
export function connectClient(name: ClientName, connection: Connection): { instruction: string; snippet: string } {
  const { instruction, trustVariable, snippet }: Client = CLIENTS[name];
  // The bridge gets the pin from the server.
  const trust = name === 'stdio' ? [] : howToTrust(connection, trustVariable);
  return { instruction: [instruction, ...trust].join('\n'), snippet: snippet(connection) };
}

function overHttp({ url, key }: Connection): { url: string; headers: { Authorization: string } } {
  return { url: `${url}/mcp`, headers: { Authorization: `Bearer ${key}` } };
}

/** A desktop app lacks the shell's variables, so under nvm its PATH has neither `aexec` nor `node`. */
function overStdio({ installation, paths, key, isNamedKey }: Connection): object {
  const isUsualFolder = paths.folder === configPaths({ HOME: paths.home }).folder;
  const env = {
    ...(!isUsualFolder && { AGENT_EXEC_CONFIG_DIR: paths.folder }),
    // The bridge reads API_KEY by itself.
    ...(isNamedKey && { AGENT_EXEC_API_KEY: key }),
  };
  return { command: process.execPath, args: [installation.bin, 'mcp'], env };
}

function addCommand(start: string[], connection: Connection): string {
  const { url, headers } = overHttp(connection);
  const header = `Authorization: ${headers.Authorization}`;
  return [...start, '--transport', 'http', SERVER_NAME, url, '--header', header].map(shellQuote).join(' ');
}

function serverList(server: object): string {
  return JSON.stringify({ mcpServers: { [SERVER_NAME]: server } }, null, 2);
}
