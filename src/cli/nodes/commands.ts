import type { CommandSpec } from '../command-spec.ts';
import { CLIENT_OPTIONS } from '../jobs/commands.ts';

export const NODE_ADD = {
  name: 'node add',
  args: '[name]',
  summary: 'keep a result, or a whole tree of them',
  examples: [`node add unit --kind test --data '{"score":7}'`, 'node add --file tree.json --shared'],
  options: [
    { flags: '--kind <word>', help: 'what it is, such as build or test' },
    { flags: '--data <json>', help: 'a JSON object, whose values can be searched' },
    { flags: '--parent <id>', help: 'add it below this node' },
    { flags: '--job <id>', help: 'the job that it comes from' },
    { flags: '--shared', help: 'let every key read this tree' },
    { flags: '--file <file>', help: 'read the node and its "children" as JSON; - is standard input' },
    { flags: '--idempotency-key <text>', help: 'a repeat with the same text gives the same node' },
    ...CLIENT_OPTIONS,
  ],
} as const satisfies CommandSpec;

export const NODE_GET = {
  name: 'node get',
  args: '<id>',
  summary: 'show a node, with its data and artifacts',
  examples: ['node get node_5f2c9a41d07be863', "node get node_5f2c9a41d07be863 --artifact 'dist/*.tgz' -o app.tgz"],
  options: [
    { flags: '--artifact <name>', help: 'download this artifact; a pattern must match just one' },
    { flags: '-o, --output <file>', help: 'where to save it; - is standard output (default: its last name)' },
    { flags: '--force', help: 'without -o: replace a file of that name' },
    ...CLIENT_OPTIONS,
  ],
} as const satisfies CommandSpec;

export const NODE_FIND = {
  name: 'node find',
  aliases: ['list', 'ls'],
  args: '[filter...]',
  summary: 'search the nodes, newest first',
  examples: ['node find kind=test data.score__gt=5 --sort -data.score', 'node find parent=null'],
  options: [
    { flags: '--sort <field>', help: 'by this field; with - before it, the greatest first' },
    { flags: '-n, --limit <count>', help: 'how many (default 50)' },
    { flags: '--cursor <next>', help: 'go on after an earlier page' },
    { flags: '--count-all', help: 'count all matches, however many' },
    ...CLIENT_OPTIONS,
  ],
} as const satisfies CommandSpec;

export const NODE_TREE = {
  name: 'node tree',
  args: '<id>',
  summary: 'show a node and all below it',
  examples: ['node tree node_5f2c9a41d07be863'],
  options: CLIENT_OPTIONS,
} as const satisfies CommandSpec;

export const NODE_DELETE = {
  name: 'node delete',
  aliases: ['rm'],
  args: '<id>',
  summary: 'delete a node and all below it',
  examples: ['node delete node_5f2c9a41d07be863'],
  options: CLIENT_OPTIONS,
} as const satisfies CommandSpec;
