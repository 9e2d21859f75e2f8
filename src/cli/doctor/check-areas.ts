import { expandHome } from '../../base/config/paths.ts';
import { visible } from '../../base/log/visible.ts';
import { lookAt } from '../../core/sandbox/guards/locate.ts';
import { realPathIfAny } from '../../core/sandbox/writable-folders.ts';
import { type Facts, type Finding, orElse, warning } from './finding.ts';

export function checkAreas({ snapshot, paths }: Facts): Finding[] {
  const entries = Object.entries(snapshot?.settings.files ?? {});
  if (entries.length === 0) return [];
  const isFolder = (real: string): boolean => {
    const { reached, stat } = lookAt(real);
    return reached === real && stat?.isDirectory() !== false;
  };
  const missing = entries.filter(([, { path }]) => !realPathIfAny(expandHome(path, paths.home)).some(isFolder));
  return orElse(
    'Each entry of "files" has its folder.',
    missing.map(([name, { path }]) =>
      warning(`files.${name}: ${visible(path)} is no folder.`, 'Make it, or mend the path'),
    ),
  );
}
