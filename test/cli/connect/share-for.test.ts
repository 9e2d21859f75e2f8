import { execFileSync } from 'node:child_process';
import { Client, StreamableHTTPClientTransport } from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import { expect, onTestFinished, test } from 'vitest';
import { allowing, KEY, Machine, serve } from '../../support/machine.ts';
import { tempFolder } from '../../support/temp.ts';

const ODD_URL = "https://box.example/a'b&c$(d)";
const odd = (client) => ['share', '--for', client, '--ip', ODD_URL];

test.each([
  ['claude-code', 'claude', []],
  ['gemini', 'gemini', ['--scope', 'user']],
])('the command for %s reaches its program word for word', async (client, program, scope) => {
  const machine = new Machine().setUp({}, "API_KEY='a;b$c*'");
  machine.program(program, `printf '%s\\n' "$@"`);
  const { stdout, stderr } = await machine.cli(...odd(client));
  const words = execFileSync('sh', ['-c', stdout], { env: machine.env, cwd: machine.work, encoding: 'utf8' });
  const rest = ['--transport', 'http', 'agent-exec', `${ODD_URL}/mcp`, '--header', 'Authorization: Bearer a;b$c*'];
  expect(words.trimEnd().split('\n')).toEqual(['mcp', 'add', ...scope, ...rest]);
  expect(stderr).toMatch(/read the \$ in this key.*Run this/s);
});

test('the snippets for Codex and Cursor are whole files', async () => {
  const machine = new Machine().setUp();
  expect((await machine.cli('share', '--for', 'codex', '--ip', 'https://box.example/"')).stdout).toBe(
    `[mcp_servers.agent-exec]\nurl = "https://box.example/\\"/mcp"\nhttp_headers = { Authorization = "Bearer ${KEY}" }\n`,
  );
  expect((await machine.cli(...odd('cursor'))).json).toEqual({
    mcpServers: { 'agent-exec': { url: `${ODD_URL}/mcp`, headers: { Authorization: `Bearer ${KEY}` } } },
  });
});

test('with --name, a real client connects from the snippet, and has only that key', async () => {
  const machine = await serve(allowing('echo *'));
  const { json, stdout } = await machine.cli(
    'share',
    '--for',
    'mcp-json',
    '--name',
    'bot',
    '--allow',
    'echo hi',
    '--json',
  );
  expect(stdout).not.toContain(KEY);
  const { type, url, headers } = JSON.parse(json.snippet).mcpServers['agent-exec'];
  expect(type).toBe('http');
  const client = new Client({ name: 'test', version: '1' });
  await client.connect(new StreamableHTTPClientTransport(new URL(url), { requestInit: { headers } }));
  onTestFinished(() => client.close());
  const echo = (word) => client.callTool({ name: 'exec', arguments: { args: ['echo', word] } });
  expect((await echo('hi')).structuredContent).toMatchObject({ output: 'hi\n' });
  expect((await echo('other')).isError).toBe(true);
});

test.each([
  ['claude-code', 'claude mcp remove agent-exec'],
  ['codex', 'codex mcp remove agent-exec'],
  ...['gemini', 'cursor', 'mcp-json', 'stdio'].map((client) => [client, 'in place of any earlier']),
])('%s is told how an earlier entry is replaced', async (client, advice) => {
  const machine = new Machine().setUp({}, 'PORT=4000');
  expect((await machine.cli('share', '--for', client, '--json')).json.instruction).toContain(advice);
});

test('the stdio snippet works for a client without our PATH or config folder, and holds only a named key', async () => {
  const machine = await serve(allowing('echo *'), { env: { AGENT_EXEC_CONFIG_DIR: tempFolder() } });
  expect((await machine.cli('share', '--for', 'stdio')).stdout).not.toContain(KEY);
  const { json } = await machine.cli('share', '--for', 'stdio', '--name', 'bot', '--allow', 'echo hi');
  const entry = json.mcpServers['agent-exec'];
  const client = new Client({ name: 'test', version: '1' });
  const env = { HOME: machine.home, PATH: machine.work, ...entry.env };
  await client.connect(new StdioClientTransport({ ...entry, env }));
  onTestFinished(() => client.close());
  const echo = (word) => client.callTool({ name: 'exec', arguments: { args: ['echo', word] } });
  expect((await echo('hi')).structuredContent).toMatchObject({ output: 'hi\n' });
  expect((await echo('other')).isError).toBe(true);
});

test.each([
  [['--for', 'vim'], /claude-code, codex, gemini, cursor, mcp-json/],
  [['--for', 'stdio', '--ip', 'box.example'], /on this machine/],
  [['--for', 'codex', '--all'], /one address/],
])('refuses %j before it makes a key', async (flags, message) => {
  const machine = new Machine().setUp();
  const result = await machine.cli('share', '--name', 'bot', ...flags);
  expect(result).toMatchObject({ code: 1, stdout: '', stderr: expect.stringMatching(message) });
  expect(machine.readConfig('keys.json')).toBe('');
});

test('a stopped server with port 0 has no address to print, and no key is made for it', async () => {
  const machine = new Machine().setUp();
  const commands = [['share', '--name', 'bot'], ['share', '--for', 'cursor', '--ip', 'box.example'], ['openapi']];
  for (const result of await Promise.all(commands.map((words) => machine.cli(...words))))
    expect(result).toMatchObject({ code: 1, stdout: '', stderr: expect.stringMatching(/no address until.* start/) });
  expect((await machine.cli('share', '--for', 'stdio', '--json')).stdout).toMatch(/^(?!.*:0\b).*mcpServers/s);
  expect(machine.readConfig('keys.json')).toBe('');
});
