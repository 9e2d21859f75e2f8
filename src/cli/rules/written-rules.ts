import { isDeepStrictEqual } from 'node:util';
import { isObject } from '../../base/config/json-object.ts';
import type { SettingsDraft } from '../../base/config/settings-draft.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import type { RuleList } from '../../core/policy/compile.ts';
import { allowRuleSchema } from '../../core/policy/rule-schema.ts';
import type { NewRule } from '../../features/advice/lint/new-rule.ts';

export function writtenTexts(draft: SettingsDraft, list: RuleList): string[] {
  return draft.list(['exec', list]).map(textOfRule);
}

/** Removes every rule with one of these texts, and returns the texts that it found. */
export function removeRules(draft: SettingsDraft, list: RuleList, texts: readonly string[]): string[] {
  const present = new Set(writtenTexts(draft, list));
  const unwanted = new Set(texts);
  draft.removeFrom(['exec', list], (written) => unwanted.has(textOfRule(written)));
  return texts.filter((text) => present.has(text));
}

/** Whether the file has this very rule, with the same details. */
export function hasRule(draft: SettingsDraft, added: NewRule): boolean {
  return twinsOf(draft, added).some((twin) => isDeepStrictEqual(twin, added.details));
}

/** Whether the rule would change the file. Throws if it has a twin with other details, and no flag says which stays. */
export function isRuleNew(draft: SettingsDraft, added: NewRule, keepsBoth: boolean): boolean {
  const { list, details, replaces } = added;
  const twins = twinsOf(draft, added);
  if (replaces) return twins.length === 0 || !twins.every((twin) => isDeepStrictEqual(twin, details));
  if (hasRule(draft, added)) return false;
  if (twins.length === 0 || keepsBoth) return true;
  const ways = list === 'allow' ? '--replace, or with --keep-both to have the old one tried first' : '--replace';
  throw new OperatorError(
    `Nothing was added: exec.${list} has "${details.rule}" with other details. Repeat with ${ways}.`,
  );
}

/** A replacement takes the place of its first twin, since the order of allow rules matters. */
export function writeRule(draft: SettingsDraft, { list, details, replaces }: NewRule): void {
  const path = ['exec', list];
  const item = Object.keys(details).length > 1 ? details : details.rule;
  const place = replaces ? writtenTexts(draft, list).indexOf(details.rule) : -1;
  if (place < 0) {
    draft.append(path, item);
    return;
  }
  draft.removeFrom(path, (written, index) => index > place && textOfRule(written) === details.rule);
  draft.set(Array.isArray(draft.get(path)) ? [...path, place] : path, item);
}

/** The file's rules with the same text, each in its object form. */
function twinsOf(draft: SettingsDraft, { list, details: { rule } }: NewRule): object[] {
  return draft
    .list(['exec', list])
    .filter((written) => textOfRule(written) === rule)
    .map((written) => allowRuleSchema.parse(written))
    .map((parsed) => ({ ...(isObject(parsed) && parsed), rule }));
}

/** A rule in a settings file is a string, or an object with `rule`. */
function textOfRule(written: unknown): string {
  return String(isObject(written) ? written.rule : written).trim();
}
