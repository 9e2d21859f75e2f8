import type { CallToolResult } from '@modelcontextprotocol/server';
import { ApiError } from '../../../base/errors/api-error.ts';
import { addTree } from '../../../features/results/add-tree.ts';
import { readArtifact } from '../../../features/results/artifacts/read.ts';
import type { ResultNode } from '../../../features/results/node.ts';
import { type NodeTree, readTree } from '../../../features/results/read-tree.ts';
import { conditionsOf } from '../../../features/results/search/filters.ts';
import { findNodes } from '../../../features/results/search/find-nodes.ts';
import { parseSearch } from '../../../features/results/search/query.ts';
import { nextCall, type ToolCall } from '../tool.ts';
import { misplacedField } from '../tool-error.ts';
import { filePage } from './file-calls.ts';
import type { ResultFields } from './results.ts';

const PAGE_NODES = 20;
const TREE_NODES = 100;
/** In a list, a node with more data than this shows only the size. */
const LISTED_DATA_BYTES = 512;
const ARTIFACT_PAGE_BYTES = 32_768;

type Action = (fields: ResultFields, call: ToolCall) => Promise<CallToolResult>;

const ACTIONS: Record<ResultFields['action'], { takes: readonly string[]; run: Action }> = {
  get: { takes: ['id'], run: get },
  read: { takes: ['id', 'artifact', 'lines', 'offset', 'encoding'], run: read },
  tree: { takes: ['id'], run: tree },
  find: { takes: ['where', 'sort', 'cursor'], run: find },
  add: { takes: ['node', 'idempotencyKey'], run: add },
  delete: { takes: ['id'], run: remove },
};

/** A stray field is refused: `delete` with an `artifact` must not take the whole tree. */
export function act(fields: ResultFields, call: ToolCall): Promise<CallToolResult> {
  const { action, ...given } = fields;
  const { takes, run } = ACTIONS[action];
  const stray = Object.keys(given).find((name) => !takes.includes(name));
  if (stray) throw misplacedField(stray, `The action ${action} takes only ${takes.join(', ')}.`);
  return run(fields, call);
}

async function get(fields: ResultFields, { parts, origin }: ToolCall): Promise<CallToolResult> {
  const { node } = (await parts.results.store()).get(origin.caller, needed(fields, 'id'));
  const { owner, artifacts, ...rest } = node;
  const shown = { ...rest, artifacts: artifacts.map(({ name, size }) => ({ name, size })) };
  const next = artifacts[0] && nextCall('results', { action: 'read', id: node.id, artifact: artifacts[0].name });
  return result([next && `to read a file: ${next}`, JSON.stringify(shown)], { node: shown, next });
}

function read(fields: ResultFields, { parts, origin, signal }: ToolCall): Promise<CallToolResult> {
  const [node, path] = [needed(fields, 'id'), needed(fields, 'artifact')];
  const callFrom = (offset: number): string => nextCall('results', { ...fields, offset });
  return readArtifact(parts, { origin, node, path }, (file) =>
    filePage(file, { ...fields, path }, { room: ARTIFACT_PAGE_BYTES, signal, callFrom }),
  );
}

async function tree(fields: ResultFields, { parts, origin }: ToolCall): Promise<CallToolResult> {
  const store = await parts.results.store();
  const top = readTree(store.table, store.get(origin.caller, needed(fields, 'id')));
  // Level by level, so that a cut takes the deepest. The list grows while it is read.
  const all: NodeTree[] = [top];
  for (const { children } of all) all.push(...children);
  const nodes = all.slice(0, TREE_NODES).map(inShort);
  const truncated = top.truncated || all.length > TREE_NODES || undefined;
  const more = nextCall('results', { action: 'find', where: { parent: top.id } });
  const note = truncated && `Some are left out. For all children of a node: ${more}`;
  return result([note, ...nodes.map((node) => JSON.stringify(node))], { nodes, truncated, next: truncated && more });
}

async function find(fields: ResultFields, { parts, origin, signal }: ToolCall): Promise<CallToolResult> {
  const { where = {}, sort = '', cursor = '' } = fields;
  const search = {
    ...parseSearch(new URLSearchParams({ sort, cursor, limit: String(PAGE_NODES) })),
    conditions: conditionsOf(Object.entries(where).map(([name, value]) => [name, String(value)])),
  };
  const page = await findNodes((await parts.results.store()).database, origin.caller, search, signal);
  if (!page) return { ...result(['The search was called off.'], {}), isError: true };
  const { count, countCapped } = page;
  const nodes = page.nodes.map(inShort);
  const next = page.next === null ? undefined : nextCall('results', { ...fields, cursor: page.next });
  const heading = `${count}${countCapped ? ' or more' : ''} found`;
  const lines = nodes.map((node) => JSON.stringify(node));
  return result([heading, next && `next: ${next}`, ...lines], { nodes, count, countCapped, next });
}

async function add(fields: ResultFields, { parts, origin }: ToolCall): Promise<CallToolResult> {
  const { id, added } = await addTree(parts, needed(fields, 'node'), origin, fields.idempotencyKey);
  return result([`added ${added}, id ${id}`], { id, added });
}

async function remove(fields: ResultFields, { parts, origin }: ToolCall): Promise<CallToolResult> {
  const deleted = await parts.results.delete(origin.caller, needed(fields, 'id'));
  return result([`deleted ${deleted}`], { deleted });
}

function needed<Name extends keyof ResultFields>(fields: ResultFields, name: Name): NonNullable<ResultFields[Name]> {
  const value = fields[name];
  if (value !== undefined && value !== null) return value;
  throw new ApiError(400, 'invalid_field', `the action ${fields.action} needs ${name}`, {
    hint: `Add "${name}", and call it again.`,
  });
}

function inShort({ id, path, kind, data, artifacts, createdAt }: ResultNode): object {
  const dataBytes = Buffer.byteLength(JSON.stringify(data));
  const shown = dataBytes > LISTED_DATA_BYTES ? { dataBytes } : { data };
  return { id, path, kind, ...shown, artifacts: artifacts.length || undefined, createdAt };
}

function result(lines: readonly (string | undefined)[], data: Record<string, unknown>): CallToolResult {
  return { content: [{ type: 'text', text: lines.filter(Boolean).join('\n') }], structuredContent: data };
}
