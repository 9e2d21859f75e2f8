// How a file is replaced: a draft is filled, the request is judged again, and one rename puts the draft in place.

import type { BigIntStats } from 'node:fs';
import { looseName } from '../../core/paths/loose-name.ts';
import type { Digests } from './digests.ts';
import { Draft } from './draft.ts';
import { pathChanged } from './errors.ts';
import { requireRegular } from './open-file.ts';
import type { Passage } from './passage.ts';
import type { Place } from './place.ts';
import type { Written } from './schemas.ts';
import { StaleDrafts } from './stale-drafts.ts';
import { Turns } from './turns.ts';
import { onWay, type Way } from './way.ts';

export interface Saved extends Written {
  etag: string;
  isNew: boolean;
}

/** Throws unless what is at the place, if anything, may be replaced. */
export type Expectation = (old: BigIntStats | undefined) => void;

export class Writer {
  readonly #digests: Digests;
  readonly #drafts = new Set<Draft>();
  readonly #stale = new StaleDrafts();
  readonly #turns = new Turns();

  constructor(digests: Digests) {
    this.#digests = digests;
    process.once('exit', () => {
      for (const draft of this.#drafts) draft.abandon();
    });
  }

  /** Changes to one file go one after the other, so that none is lost. */
  inTurn<Result>({ real }: Place, work: () => Promise<Result>): Promise<Result> {
    return this.#turns.take(looseName(real), work);
  }

  /** The draft is removed afterwards, unless `work` has put it in place. */
  withDraft(place: Place, expect: Expectation, work: (draft: Draft) => Promise<Saved>): Promise<Saved> {
    return onWay(place, async (way) => {
      const old = findReplaceable(way, expect);
      await this.#stale.clear(way);
      const draft = await Draft.open(way, old);
      this.#drafts.add(draft);
      try {
        return await work(draft);
      } finally {
        await draft.close().finally(() => this.#drafts.delete(draft));
      }
    });
  }

  async putInPlace(
    passage: Passage,
    meant: Place,
    draft: Draft,
    written: Written,
    expect: Expectation,
  ): Promise<Saved> {
    const place = await passage.judge('write');
    if (place.real !== meant.real) throw pathChanged(place.path);
    return onWay(place, async (way) => {
      const old = way.look();
      if (old?.isFile()) await draft.takeAfter(old);
      await draft.requireIntact();
      // From here to the rename, nothing is waited for.
      findReplaceable(way, expect);
      way.makeFolders();
      way.confirm();
      passage.record(place, { bytes: written.size, sha256: written.sha256 });
      const etag = await draft.moveTo(way);
      this.#digests.remember(etag, written.size, written.sha256);
      return { ...written, etag, isNew: !old };
    });
  }
}

function findReplaceable(way: Way, expect: Expectation): BigIntStats | undefined {
  way.requireMakeable();
  const old = way.look();
  requireRegular(way.place.path, old);
  expect(old);
  return old;
}
