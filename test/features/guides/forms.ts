import { fileURLToPath } from 'node:url';
import { runInNewContext } from 'node:vm';
import { renderDocument } from '../../../src/features/guides/document.ts';
import { GuideLibrary } from '../../../src/features/guides/library.ts';

export const SKILLS_FOLDER = fileURLToPath(new URL('../../../skills', import.meta.url));
export const FUZZ = { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: Number(process.env.FUZZ_RUNS ?? 200) };

export const builtIn = () => GuideLibrary.fromFolder(SKILLS_FOLDER, () => true);
export const accessWith = (lists) => ({ allow: [], ask: [], deny: [], rules: [], ...lists });
export const fenced = (value) => `\`\`\`json\n${JSON.stringify(value)}\n\`\`\`\n`;

export async function jsonOf(document, memo?) {
  return JSON.parse(await renderDocument(document, 'json', memo));
}

/** What the document's Skill Script leaves in `m`. */
export async function mapOf(document, memo?) {
  const sandbox = { m: {}, client: { API_KEY: 'the-key' }, memo };
  runInNewContext(await renderDocument(document, 'sjs', memo), sandbox);
  if (Object.keys(sandbox).length !== 3) throw new Error('the script set a global');
  return JSON.parse(JSON.stringify(sandbox.m));
}

/** The content of the document's page, without the frame. */
export async function mainOf(document) {
  const html = await renderDocument(document, 'html');
  return html.slice(html.indexOf('<main>') + '<main>'.length, html.lastIndexOf('</main>')).trim();
}

export function textOf(html) {
  const named = { lt: '<', gt: '>', amp: '&', quot: '"' };
  return html
    .replace(/<[^>]*>/g, '')
    .replace(/&(?:#(\d+)|(lt|gt|amp|quot));/g, (_, code, name) => named[name] ?? String.fromCodePoint(code));
}
