import { existsSync } from 'node:fs';
import type { Origin } from '../../../core/gate/request.ts';
import type { FileAreas } from '../../files/areas.ts';
import type { OpenFile } from '../../files/open-file.ts';
import type { Artifacts } from './artifacts.ts';
import { artifactGone, artifactNotFound } from './errors.ts';
import { hexOf } from './table.ts';

interface ArtifactRequest {
  origin: Origin;
  node: string;
  path: string;
  memo?: string | undefined;
}

/** Opens an artifact for a caller at any door, with the guards and the audit entry of any file that is read. */
export async function readArtifact<Result>(
  parts: { artifacts: Artifacts; files: FileAreas },
  { origin, node, path, memo }: ArtifactRequest,
  onFile: (file: OpenFile, sha256: string) => Promise<Result>,
): Promise<Result> {
  const [{ store }, files] = await Promise.all([parts.artifacts.load(), parts.files.load()]);
  const id = node.slice(0, 100);
  const find = (): { real: string; sha256: string } => {
    const artifact = store.nodes.get(origin.caller, id).node.artifacts.find(({ name }) => name === path);
    if (!artifact) throw artifactNotFound(id, path);
    const sha256 = hexOf(artifact.digest);
    const real = store.blobs.pathOf(sha256);
    // Another node may keep the same bytes for longer, and that must not show.
    if (!store.table.hasFiles(id) || !existsSync(real)) throw artifactGone(path);
    return { real, sha256 };
  };
  return files.readKept({ origin, area: `node:${id}`, path, memo }, find, onFile);
}
