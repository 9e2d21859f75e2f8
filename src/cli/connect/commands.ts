import type { CommandSpec } from '../command-spec.ts';
import { PIN } from '../jobs/commands.ts';
import { KEY_OPTIONS } from '../keys/commands.ts';
import { WORKSPACE_OPTIONS } from '../workspaces/commands.ts';

export const SHARE = {
  name: 'share',
  summary: 'print the prompt to paste into an agent',
  examples: [
    'share',
    'share --workspace ~/shop --expires 8h',
    'share --for claude-code',
    'share --ip 192.0.2.7',
    "share --name reviewer --allow 'git log *' --expires 1h",
  ],
  options: [
    {
      flags: '--workspace <folder>',
      help: 'give the agent this folder or workspace, and nothing else; it sets up and starts what is needed',
    },
    {
      flags: '--for <client>',
      help: 'print what connects this MCP client, in place of the prompt',
      choices: ['claude-code', 'codex', 'gemini', 'cursor', 'mcp-json', 'stdio'],
    },
    { flags: '--oauth', help: 'for an MCP connector that signs in with OAuth: print its address and a one-time code' },
    { flags: '--ip <host>', help: 'the host name, address or URL by which the agent reaches this machine' },
    { flags: '--pin <pin>', help: "the pin of the certificate at that address, where a proxy's needs one" },
    { flags: '--local', help: 'use the loopback address' },
    { flags: '--all', help: 'print a prompt for each address of this machine' },
    { flags: '--check', help: 'fail unless the server answers and accepts the key' },
    { flags: '--name <name>', help: 'make a named key, and share that in place of API_KEY' },
    ...KEY_OPTIONS,
    ...WORKSPACE_OPTIONS.map((option) => ({ ...option, help: `with --workspace: ${option.help}` })),
    { flags: '--show-key', help: 'accepted; the key is always shown', hidden: true },
  ],
} as const satisfies CommandSpec;

export const MCP = {
  name: 'mcp',
  summary: 'speak MCP on stdin and stdout, for a client that launches programs',
  examples: ['mcp', 'mcp --url http://192.168.1.20:3333'],
  options: [{ flags: '--url <url>', help: "another machine's server; its key goes in AGENT_EXEC_API_KEY" }, PIN],
  json: false,
} as const satisfies CommandSpec;

export const OPENAPI = {
  name: 'openapi',
  summary: 'print the HTTP API as an OpenAPI 3.1 document',
  examples: ['openapi > openapi.json', 'openapi --url https://build.example.com'],
  options: [{ flags: '--url <address>', help: "the server's address in the document (default: this one's)" }],
} as const satisfies CommandSpec;
