import { readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

/** These packages are published without the text of their licence. */
const KEPT_HERE = { '@earendil-works/pi-tui': 'scripts/licences/pi-tui.txt' };

/** The licence of each package whose code is in the bundles, which must travel with that code. */
export function licencesOf(root, metafiles) {
  const inputs = metafiles.flatMap(({ inputs }) => Object.keys(inputs));
  const folders = new Set(inputs.flatMap((file) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []));
  const notices = [...folders].map((relative) => {
    const folder = resolve(root, relative);
    const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
    const texts = files.map((file) => readFileSync(join(folder, file), 'utf8').trim());
    if (KEPT_HERE[name]) texts.push(readFileSync(join(root, KEPT_HERE[name]), 'utf8').trim());
    return [`${name} ${version} (${license})`, ...texts].join('\n\n');
  });
  return `${notices.sort().join(`\n\n${'-'.repeat(80)}\n\n`)}\n`;
}
