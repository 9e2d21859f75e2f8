import { isDeeperThan } from '../../base/config/json-object.ts';
import { messageOf } from '../../base/errors/causes.ts';
import { type DirectivePath, parsePath } from './directive-path.ts';
import { type FencedBlock, type OutlineItem, outlineOf } from './guide-outline.ts';
import { visibleText } from './visible-text.ts';

/** A value that a guide copies into its other forms. */
export interface Directive extends DirectivePath {
  targets: string[];
  value: unknown;
}

const TARGETS = ['json', 'sjs', 'html'];
const OWN_JSON_KEYS = ['skill', 'endpoint', 'description', 'lines', 'memo'];
const MAX_DEPTH = 64;

export function parseDirectives(markdown: string): { directives: Directive[]; problems: string[] } {
  const outline = outlineOf(markdown);
  const directives: Directive[] = [];
  const problems: string[] = [];
  const matchedEnds = new Set<OutlineItem>();
  for (const [index, item] of outline.entries()) {
    if (item.kind === 'block' || matchedEnds.has(item)) continue;
    try {
      const { verb, path, targets } = splitDirective(item.text);
      const value =
        verb === 'begin'
          ? blocksUntilEnd(outline.slice(index + 1), path, matchedEnds).map(blockValue)
          : blockValue(nearestBlock(outline, index, verb));
      directives.push(checked({ ...parsePath(path), targets: parseTargets(targets), value }));
    } catch (error) {
      problems.push(visibleText(`line ${item.line}: ${messageOf(error)}`));
    }
  }
  return { directives, problems };
}

function splitDirective(text: string | undefined): { verb: string; path: string; targets: string } {
  if (text === undefined) throw new Error('a directive must be one whole comment, alone on its line');
  const [verb = ''] = text.split(/\s/, 1);
  if (verb === 'end') throw new Error(`ae:${text} has no ae:begin with the same path before it`);
  if (!['prev', 'next', 'begin'].includes(verb)) {
    throw new Error(`ae:${verb} is not a directive; use ae:prev, ae:next or ae:begin`);
  }
  const [path, targets, ...surplus] = text.slice(verb.length).split('->');
  if (!path?.trim() || targets === undefined || surplus.length) {
    throw new Error(`write it as <!-- ae:${verb} PATH -> TARGETS -->`);
  }
  return { verb, path: path.trim(), targets };
}

function parseTargets(text: string): string[] {
  const names = text.split(',').map((name) => name.trim());
  const unknown = names.find((name) => name !== 'all' && !TARGETS.includes(name));
  if (unknown !== undefined) throw new Error(`"${unknown}" is not a target; use all, json, sjs or html`);
  return names.includes('all') ? TARGETS : names;
}

function nearestBlock(outline: OutlineItem[], index: number, verb: string): FencedBlock {
  const block = verb === 'prev' ? outline.slice(0, index).findLast(isBlock) : outline.slice(index).find(isBlock);
  if (!block) throw new Error(`ae:${verb} needs a fenced JSON block ${verb === 'prev' ? 'before' : 'after'} it`);
  return block;
}

function blocksUntilEnd(following: OutlineItem[], path: string, matchedEnds: Set<OutlineItem>): FencedBlock[] {
  const end = following.find((item) => item.kind === 'comment' && item.text?.replace(/\s+/, ' ') === `end ${path}`);
  if (!end) throw new Error(`ae:begin is never closed; add <!-- ae:end ${path} -->`);
  matchedEnds.add(end);
  const between = following.slice(0, following.indexOf(end)).filter(isBlock);
  const found = between.filter(({ language }) => language === 'json' || language === '');
  if (!found.length) throw new Error('ae:begin needs a fenced JSON block before its ae:end');
  return found;
}

function blockValue({ text, line }: FencedBlock): unknown {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    throw new Error(`the block at line ${line} is not JSON (${messageOf(error)})`);
  }
  if (isDeeperThan(value, MAX_DEPTH)) throw new Error(`the block at line ${line} nests over ${MAX_DEPTH} deep`);
  return value;
}

function checked(directive: Directive): Directive {
  const [key = ''] = directive.jsonKeys;
  if (directive.targets.includes('json') && OWN_JSON_KEYS.includes(key)) {
    throw new Error(`the JSON form has its own "${key}"; choose another name`);
  }
  return directive;
}

function isBlock(item: OutlineItem): item is FencedBlock {
  return item.kind === 'block';
}
