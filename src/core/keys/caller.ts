/** Who is asking, as proved by a key or by the control socket. What they may do is looked up at each decision. */
export interface Caller {
  /** `sha256:` and 12 hex digits, with a prefix if the key is a hub's: safe to log. */
  keyId: string;
  /** Undefined for `API_KEY`. */
  name?: string | undefined;
  /** Whose jobs these are. `API_KEY` keeps its jobs when it is rotated. */
  owner: string;
  /** The workspace of the key, for the records. */
  workspace?: string | undefined;
  /** The operator, or a schedule of theirs: sees every job, and no key's limits apply. */
  isOperator?: boolean | undefined;
}
