import { findNodeAtLocation, type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
import type * as z from 'zod';
import { messageOf } from '../errors/causes.ts';
import { decodeText, encodeText, hasStrayByte, NOT_UTF8 } from '../files/text.ts';
import type { WatchedFile } from '../files/watched-file.ts';
import { explainIssue } from './explain-issue.ts';
import type { JsonObject } from './json-object.ts';
import { SettingsError } from './settings-error.ts';

export type JsonPath = readonly (string | number)[];

/** Places in a file that are read in a special way. Each is a regex for a whole path of keys, joined by `/`. */
export interface JsonDialect {
  /**
   * Where `null` can only mean "none". Never a limit, where it could mean the default or no limit; and never a guard,
   * where it may be a value that a script failed to fill in.
   */
  nullable?: readonly string[];
  /** Where the keys are the user's own names, such as the variable _JAVA_OPTIONS, and so never notes. */
  userNamed?: readonly string[];
}

const MAX_FILE_BYTES = 4 * 2 ** 20;
const MAX_DEPTH = 32;
const VARIABLES = '(.*/)?set';

/** A JSON file with comments, read strictly: where the parser would guess or drop something, this throws. */
export class JsonFile {
  readonly path: string;
  readonly text: string;
  /** Without the keys that start with `_` or `$`, which are notes. */
  readonly data: JsonObject;
  /** The keys that `data` lacks because they are `null`. */
  readonly nulls: JsonPath[] = [];
  readonly #tree: Node;
  readonly #dialect: JsonDialect;
  readonly #nullable: RegExp;
  readonly #userNamed: RegExp;

  constructor(path: string, bytes: Buffer, dialect: JsonDialect = {}) {
    this.path = path;
    this.#dialect = dialect;
    this.#nullable = anyOf(dialect.nullable ?? []);
    this.#userNamed = anyOf([VARIABLES, ...(dialect.userNamed ?? [])]);
    this.text = this.#decode(bytes);
    this.#tree = this.#parse();
    this.data = this.#objectOf(this.#tree, []);
  }

  /** The data as `schema` reads it. The first fault is thrown with its line. */
  read<T>(schema: z.ZodType<T>): T {
    const parsed = schema.safeParse(this.data, { reportInput: true, jitless: true });
    if (parsed.success) return parsed.data;
    const { path, cause } = explainIssue(parsed.error.issues, schema);
    throw this.faultAt(path, cause);
  }

  withText(text: string): JsonFile {
    return new JsonFile(this.path, encodeText(text), this.#dialect);
  }

  has(path: JsonPath): boolean {
    return findNodeAtLocation(this.#tree, [...path]) !== undefined;
  }

  /** A fault on the line of the value at `path`, or of its nearest parent that is there. */
  faultAt(path: JsonPath, cause: string): SettingsError {
    const node = findNodeAtLocation(this.#tree, [...path]);
    return node ? this.#fault(node.offset, cause) : this.faultAt(path.slice(0, -1), cause);
  }

  #fault(offset: number | undefined, cause: string): SettingsError {
    const line = offset === undefined ? undefined : this.text.slice(0, offset).split('\n').length;
    return new SettingsError({ file: this.path, line, cause });
  }

  #decode(bytes: Buffer): string {
    if (bytes.length > MAX_FILE_BYTES) throw this.#fault(undefined, 'it is larger than 4 MB');
    try {
      return decodeText(bytes);
    } catch (error) {
      throw this.#fault(undefined, messageOf(error));
    }
  }

  #parse(): Node {
    const errors: ParseError[] = [];
    let tree: Node | undefined;
    try {
      tree = parseTree(this.text, errors, { allowTrailingComma: true, allowEmptyContent: true });
    } catch {
      throw this.#fault(undefined, `it nests deeper than ${MAX_DEPTH} levels`);
    }
    if (errors[0]) throw this.#fault(errors[0].offset, this.#describeSyntaxError(errors[0]));
    // An empty file is more often half saved than meant, and reading it as {} would drop the deny rules.
    if (!tree) throw this.#fault(0, 'it is empty; write at least {}');
    if (tree.type !== 'object') throw this.#fault(tree.offset, 'it must hold one object, in { }');
    return tree;
  }

  #describeSyntaxError({ error, offset, length }: ParseError): string {
    const problem = printParseErrorCode(error)
      .replace(/\B[A-Z]/g, ' $&')
      .toLowerCase();
    // The message reaches agents and the log, and any text may be a secret: it gives the place, and quotes nothing.
    const found = this.text.slice(offset, offset + length);
    const column = offset - this.text.slice(0, offset).lastIndexOf('\n');
    const lead = `syntax error at ${found ? `column ${column}` : 'the end of the file'}`;
    if (hasStrayByte(found)) return `${lead}: it ${NOT_UTF8}`;
    if (/[“”„‘’']/.test(found) && !found.startsWith('"')) return `${lead}: use straight double quotes`;
    if (/^[\s\u200b]/.test(found)) return `${lead}: a no-break or other special space; use a plain one`;
    if (problem === 'invalid symbol') return `${lead}: put text in double quotes, and start a comment with //`;
    if (problem === 'invalid escape character') return `${lead}: write each backslash in a text twice`;
    return `${lead}: ${problem}`;
  }

  #valueOf(node: Node, path: JsonPath): unknown {
    if (path.length > MAX_DEPTH) throw this.#fault(node.offset, `it nests deeper than ${MAX_DEPTH} levels`);
    if (node.type === 'object') return this.#objectOf(node, path);
    if (node.type === 'array') return (node.children ?? []).map((item, index) => this.#valueOf(item, [...path, index]));
    this.#checkEncoding(node);
    return node.value;
  }

  /** Only a comment or a note may be in a legacy code page: a rule that was misread would match nothing. */
  #checkEncoding({ offset, length }: Node): void {
    if (hasStrayByte(this.text.slice(offset, offset + length))) throw this.#fault(offset, `a value ${NOT_UTF8}`);
  }

  #objectOf(node: Node, path: JsonPath): JsonObject {
    const object: JsonObject = {};
    const seen = new Set<string>();
    for (const property of node.children ?? []) {
      const [name, value] = property.children ?? [];
      const key = String(name?.value);
      if (!name || !value || this.#isNote(key, path)) continue;
      this.#checkEncoding(name);
      if (seen.has(key)) throw this.#fault(property.offset, `the key "${key}" appears twice; keep one`);
      seen.add(key);
      const place = [...path, key];
      if (value.type === 'null' && this.#nullable.test(place.join('/'))) this.nulls.push(place);
      else object[key] = this.#valueOf(value, place);
    }
    return object;
  }

  #isNote(key: string, parent: JsonPath): boolean {
    return key === '__proto__' || (/^[_$]/.test(key) && !this.#userNamed.test(parent.join('/')));
  }
}

export function openJsonFile({ path, content }: WatchedFile, ifMissing: string, dialect?: JsonDialect): JsonFile {
  if ('bytes' in content) return new JsonFile(path, content.bytes, dialect);
  const cause = 'missing' in content ? `it is missing; ${ifMissing}` : `it cannot be read: ${content.unreadable}`;
  throw new SettingsError({ file: path, line: undefined, cause });
}

function anyOf(places: readonly string[]): RegExp {
  return places.length > 0 ? new RegExp(`^(${places.join('|')})$`) : /(?!)/;
}
