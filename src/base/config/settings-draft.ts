import { applyEdits, createScanner, findNodeAtLocation, modify, type Node, parseTree } from 'jsonc-parser';
import type { JsonFile, JsonPath } from './json-file.ts';
import { valueAt } from './json-object.ts';

/** The text of `settings.json` while it is being changed. Comments and layout stay. */
export class SettingsDraft {
  file: JsonFile;

  constructor(file: JsonFile) {
    this.file = file;
  }

  get(path: JsonPath): unknown {
    return valueAt(this.file.data, path);
  }

  /** The list at `path`, where one item may stand for a list of one. */
  list(path: JsonPath): unknown[] {
    return [this.get(path) ?? []].flat();
  }

  /** `undefined` removes the value. */
  set(path: JsonPath, value: unknown): void {
    const { text } = this.file;
    const tree = parseTree(text) as Node;
    // A section that is `null`, `true` or `false` has no room for a key.
    const blocked = path.findIndex((_, depth) => depth > 0 && isBare(tree, path.slice(0, depth)));
    if (blocked > 0 && value !== undefined && typeof path[blocked] === 'string') {
      this.set(path.slice(0, blocked), {});
      this.set(path, value);
      return;
    }
    const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? '  ';
    const formattingOptions = { insertSpaces: !indent.startsWith('\t'), tabSize: indent.length };
    const edited = applyEdits(text, modify(text, [...path], value, { formattingOptions }));
    this.file = this.file.withText(edited);
  }

  append(path: JsonPath, item: unknown): void {
    if (Array.isArray(this.get(path))) this.set([...path, -1], item);
    else this.set(path, [...this.list(path), item]);
  }

  removeFrom(path: JsonPath, isUnwanted: (item: unknown, index: number) => boolean): void {
    const goes = this.list(path).map(isUnwanted);
    if (!goes.includes(true)) return;
    const list = findNodeAtLocation(parseTree(this.file.text) as Node, [...path]);
    if (list?.type !== 'array') this.set(path, []);
    else this.file = this.file.withText(withoutItems(this.file.text, list, goes));
  }

  removeItem(path: JsonPath, index: number): void {
    const list = findNodeAtLocation(parseTree(this.file.text) as Node, [...path]);
    const goes = list?.children?.map((_, at) => at === index) ?? [];
    if (list && goes.includes(true)) this.file = this.file.withText(withoutItems(this.file.text, list, goes));
  }

  /** Takes a name and its value out of the object at `path`. */
  removeProperty(path: JsonPath, name: string): void {
    const object = findNodeAtLocation(parseTree(this.file.text) as Node, [...path]);
    const goes = object?.children?.map((property) => property.children?.[0]?.value === name) ?? [];
    if (object && goes.includes(true)) this.file = this.file.withText(withoutItems(this.file.text, object, goes));
  }
}

function isBare(tree: Node, path: JsonPath): boolean {
  const type = findNodeAtLocation(tree, [...path])?.type;
  return type === 'null' || type === 'boolean';
}

/** Cuts out items, with one comma each. jsonc-parser's own edit would take the neighbours' comments too. */
function withoutItems(text: string, { children = [] }: Node, goes: readonly boolean[]): string {
  const lastKept = goes.lastIndexOf(false);
  const endsInComma = commaAfter(text, children.at(-1)) !== undefined;
  let kept = '';
  let position = 0;
  for (const [index, item] of children.entries()) {
    if (goes[index]) {
      // The item leaves a mark, by which its line is found once the comma has gone. Settings never hold a NUL.
      kept += `${text.slice(position, item.offset)}\0`;
      position = item.offset + item.length;
    }
    const comma = goes[index] || (index === lastKept && !endsInComma) ? commaAfter(text, item) : undefined;
    if (comma === undefined) continue;
    kept += text.slice(position, comma);
    position = comma + 1;
  }
  const marked = (kept + text.slice(position)).replace(/\0[\0 \t]*\0/g, '\0');
  return marked.replace(/^[ \t]*\0[ \t]*\n|\0[ \t]*|(?<=[^\s])[ \t]+\0(?=])/gm, '');
}

function commaAfter(text: string, item: Node | undefined): number | undefined {
  if (!item) return undefined;
  const scanner = createScanner(text, true);
  scanner.setPosition(item.offset + item.length);
  scanner.scan();
  return text[scanner.getTokenOffset()] === ',' ? scanner.getTokenOffset() : undefined;
}
