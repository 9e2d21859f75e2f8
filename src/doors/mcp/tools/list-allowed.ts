import * as z from 'zod';
import { accessOf } from '../../../features/guides/access.ts';
import { type RuleList, ruleItems } from '../../../features/guides/acl-document.ts';
import { shortList } from '../../../features/guides/key/short-list.ts';
import { blocks, bulletList } from '../../../features/guides/markdown-text.ts';
import { defineTool, READS_ONLY, type ToolProvider } from '../tool.ts';

const rules = z.array(z.string());

const listAllowed = defineTool({
  name: 'list_allowed',
  title: 'List what may run',
  description:
    'The rules for your key. Plain words allow exactly that command, and a last * any further arguments. ' +
    'Deny rules win over ask rules, and those over allow rules.',
  annotations: READS_ONLY,
  input: z.strictObject({ short: z.boolean().optional().describe('Grouped by program, without the details.') }),
  output: z.object({
    allow: rules,
    ask: rules.describe("These need the operator's approval."),
    deny: rules,
    rules: z.array(z.looseObject({ rule: z.string(), list: z.string() })).describe('The rules that have details.'),
    text: z.string().optional(),
  }),
  call({ short }, { parts, origin }) {
    if (short) {
      const { markdown, texts } = shortList(parts.gate.momentFor(origin.caller));
      // Some clients show a model only the structured content.
      return {
        content: [{ type: 'text', text: markdown }],
        structuredContent: { ...texts, rules: [], text: markdown },
      };
    }
    const access = accessOf(parts.gate, origin.caller);
    const section = (heading: string, list: RuleList): string => `${heading}\n${bulletList(ruleItems(access, list))}`;
    const text = blocks(
      section('Allowed:', 'allow'),
      access.ask.length > 0 && section("With the operator's approval:", 'ask'),
      access.deny.length > 0 && section('Denied:', 'deny'),
    );
    return { content: [{ type: 'text', text }], structuredContent: { ...access } };
  },
});

export const ruleTools: ToolProvider = () => [listAllowed];
