import type { CommandGroup } from '../command-spec.ts';

export const CONNECT_COMMANDS: CommandGroup = {
  heading: 'Connect clients:',
  commands: [
    {
      name: 'mcp',
      summary: 'speak MCP on stdin and stdout, for a client that launches programs',
      examples: ['mcp', 'mcp --url http://192.168.1.20:3333'],
      options: [{ flags: '--url <url>', help: "another machine's server; its key goes in AGENT_EXEC_API_KEY" }],
      json: false,
      load: () => import('./mcp.ts'),
    },
  ],
};
