import { formatCount, formatSize } from '../../base/config/units.ts';
import { visible } from '../../base/log/visible.ts';
import type { ResultNode } from '../../features/results/node.ts';
import type { NodeTree } from '../../features/results/read-tree.ts';
import { alignRows } from '../terminal.ts';

const DATA_WIDTH = 60;

export function nodeLines(node: ResultNode, owner: string): string[] {
  const { id, path, kind, parent, job, shared, createdAt, data, artifacts } = node;
  const facts = { id, path, kind, parent, job, owner: shared ? `${owner}, shared` : owner, created: createdAt };
  const dataLines = JSON.stringify(data, null, 2).split('\n');
  return table([
    ...Object.entries(facts).flatMap(([label, value]) => (value === null ? [] : [[label, value]])),
    ...dataLines.map((line, index) => [index === 0 ? 'data' : '', line]),
    ...artifacts.map(({ name, size }) => ['artifact', `${name} (${formatSize(size)})`]),
  ]);
}

export function nodeTable(nodes: readonly ResultNode[]): string[] {
  const rows = nodes.map((node) => [node.id, node.createdAt, node.kind, node.path, summaryOf(node)]);
  return table([['ID', 'CREATED', 'KIND', 'PATH', 'DATA'], ...rows]);
}

export function treeLines(tree: NodeTree): string[] {
  const rowsOf = (node: NodeTree, indent: string): string[][] => [
    [indent + node.name, node.kind, node.id, summaryOf(node)],
    ...node.children.flatMap((child) => rowsOf(child, `${indent}  `)),
  ];
  return table(rowsOf(tree, ''));
}

function summaryOf({ data, artifacts }: ResultNode): string {
  const text = Object.keys(data).length > 0 ? JSON.stringify(data) : '';
  const shown = text.length > DATA_WIDTH ? `${text.slice(0, DATA_WIDTH - 1)}…` : text;
  return artifacts.length > 0 ? `${shown} ${formatCount(artifacts.length, 'artifact')}`.trim() : shown;
}

/** Every cell comes from a key, or from another server. */
function table(rows: readonly string[][]): string[] {
  return alignRows(rows.map((row) => row.map(visible)));
}
