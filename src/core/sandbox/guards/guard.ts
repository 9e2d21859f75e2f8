/** What stands in for a missing path, so that it can be mounted. Git does not see an empty folder. */
export type Placeholder = 'folder' | { text: string };

/** One path that commands must leave alone. */
export interface Guard {
  /** Absolute. It may be a link, or lead through some, and need not exist. */
  path: string;
  /** What is `pinned` can be written, but not renamed. */
  protection: 'hidden' | 'readOnly' | 'pinned';
  /** Without one, a missing path is not guarded. */
  placeholder?: Placeholder | undefined;
  /** The real folder in which a search found it. */
  foundIn?: string | undefined;
}
