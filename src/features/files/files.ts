// What a key can do to the files of its areas, whichever door it came through. Each request:
//
//   1. has audit quota left, and one of its key's slots;                        #attend
//   2. has a valid key and valid settings, and a path that it may touch,        Passage.judge
//      and the auth hook does not refuse it;
//   3. reaches that path by held folders, through no link;                      Way
//   4. is recorded, before anything is shown or changed.                        Passage.record
//
// A write goes into a draft. Once that is whole, 2 to 4 are done again, and one rename puts it in place.

import { rmdir, unlink } from 'node:fs/promises';
import { ApiError } from '../../base/errors/api-error.ts';
import type { FileAction } from '../../core/audit/audit-entry.ts';
import type { FileParts } from './areas.ts';
import { Digests } from './digests.ts';
import type { Content } from './draft.ts';
import { applyEdits } from './edits.ts';
import {
  explainSystemError,
  notEmpty,
  notFound,
  pathChanged,
  tooLarge,
  tooLargeToEdit,
  tooManyTransfers,
} from './errors.ts';
import { listFolder, type Page, type PageRequest } from './listing.ts';
import { OpenFile } from './open-file.ts';
import { type FileRequest, Passage } from './passage.ts';
import type { Place } from './place.ts';
import type { Edit } from './schemas.ts';
import { Turns } from './turns.ts';
import { type Conditions, etagOf, requireVersion } from './versions.ts';
import { onWay, type Way } from './way.ts';
import { type Expectation, type Saved, Writer } from './writer.ts';

const MAX_TRANSFERS = 16;
const MAX_EDITED_BYTES = 8 * 2 ** 20;

export interface Reader<Result> extends PageRequest {
  /** The file is open until this settles. */
  onFile(file: OpenFile): Promise<Result>;
  onFolder(page: Page): Result;
}

export interface Upload extends Conditions {
  /** It is not touched until the write is allowed. */
  content: Content;
  size: number | undefined;
}

export class Files {
  readonly digests = new Digests();
  readonly #parts: FileParts;
  readonly #transfers = new Map<string, number>();
  readonly #writer = new Writer(this.digests);
  /** An edit holds its file in memory, so a key makes one at a time. */
  readonly #turnsToEdit = new Turns();

  constructor(parts: FileParts) {
    this.#parts = parts;
  }

  read<Result>(request: FileRequest, reader: Reader<Result>): Promise<Result> {
    return this.#attend(request, 'read', async (passage) =>
      onWay(await passage.judge('read'), async (way) => {
        if (!way.look()?.isDirectory()) {
          return OpenFile.use(way, (file) => {
            passage.record(way.place, { bytes: file.size });
            return reader.onFile(file);
          });
        }
        const page = await listFolder(way, reader);
        passage.record(way.place, {}, 'list');
        return reader.onFolder(page);
      }),
    );
  }

  /** A file that the server keeps for the caller under its SHA-256. `find` gives its path, or throws. */
  readKept<Result>(
    request: FileRequest,
    find: () => { real: string; sha256: string },
    onFile: (file: OpenFile, sha256: string) => Promise<Result>,
  ): Promise<Result> {
    return this.#attend(request, 'read', async (passage) => {
      const { real, sha256 } = await passage.judgeKnown(find);
      return OpenFile.useKept(real, request.path, `"${sha256}"`, (file) => {
        passage.record({ real }, { bytes: file.size, sha256 });
        return onFile(file, sha256);
      });
    });
  }

  write(request: FileRequest, upload: Upload): Promise<Saved> {
    const expect: Expectation = (old) => requireVersion(request.path, old, upload);
    return this.#attend(request, 'write', async (passage) => {
      const place = await passage.judge('write');
      const { bytes, setting } = place.area.sizeLimit;
      if ((upload.size ?? 0) > bytes) throw tooLarge(bytes, setting);
      return this.#writer.withDraft(place, expect, async (draft) => {
        const written = await draft.fill(upload.content);
        return this.#writer.inTurn(place, () => this.#writer.putInPlace(passage, place, draft, written, expect));
      });
    });
  }

  edit(request: FileRequest, edits: readonly Edit[], conditions: Conditions = {}): Promise<Saved> {
    const { path, origin } = request;
    const rewrite = async (passage: Passage, place: Place, file: OpenFile): Promise<Saved> => {
      requireVersion(path, file.stat, conditions);
      if (file.size > MAX_EDITED_BYTES) throw tooLargeToEdit(path, MAX_EDITED_BYTES);
      const edited = await applyEdits(path, await file.read(file.whole), edits);
      // A command does not wait for its turn, and what it wrote meanwhile must not be lost.
      const expect: Expectation = (old) => {
        if (!old || etagOf(old) !== file.etag) throw pathChanged(path);
      };
      return this.#writer.withDraft(place, expect, async (draft) =>
        this.#writer.putInPlace(passage, place, draft, await draft.fill([edited]), expect),
      );
    };
    return this.#attend(request, 'edit', (passage) =>
      this.#turnsToEdit.take(origin.caller.owner, async () => {
        const place = await passage.judge('write');
        return this.#writer.inTurn(place, () =>
          onWay(place, (way) => OpenFile.use(way, (file) => rewrite(passage, place, file))),
        );
      }),
    );
  }

  delete(request: FileRequest, conditions: Conditions): Promise<void> {
    const remove = async (passage: Passage, way: Way): Promise<void> => {
      const stat = way.look();
      if (!stat) throw notFound(request.path);
      requireVersion(request.path, stat, conditions);
      if (stat.isDirectory() && (await listFolder(way, { limit: 1 })).entries.length > 0) throw notEmpty(request.path);
      way.confirm();
      passage.record(way.place);
      await (stat.isDirectory() ? rmdir(way.target) : unlink(way.target));
    };
    return this.#attend(request, 'delete', async (passage) => {
      const place = await passage.judge('delete');
      await this.#writer.inTurn(place, () => onWay(place, (way) => remove(passage, way)));
    });
  }

  async #attend<Result>(
    request: FileRequest,
    action: FileAction,
    work: (passage: Passage) => Promise<Result>,
  ): Promise<Result> {
    const passage = new Passage(this.#parts, request, action);
    const { keyId } = request.origin.caller;
    const others = this.#transfers.get(keyId) ?? 0;
    this.#transfers.set(keyId, others + 1);
    try {
      passage.checkQuota();
      if (others >= MAX_TRANSFERS) throw tooManyTransfers(MAX_TRANSFERS);
      return await work(passage);
    } catch (thrown) {
      const error = explainSystemError(thrown, request.path);
      if (error instanceof ApiError) passage.refused(error);
      throw error;
    } finally {
      this.#transfers.set(keyId, (this.#transfers.get(keyId) ?? 1) - 1);
    }
  }
}
