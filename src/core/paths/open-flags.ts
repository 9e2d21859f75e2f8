import { constants } from 'node:fs';

/** Linux's flag for taking hold of a file or a folder without opening it. Node has no name for it. */
export const O_PATH = 0o10000000;
/** The flag of macOS that refuses a link anywhere in the path. It cannot be joined with O_NOFOLLOW. */
const O_NOFOLLOW_ANY = 0x20000000;

/** For Linux alone. */
export const HOLD_FOLDER = O_PATH | constants.O_DIRECTORY | constants.O_NOFOLLOW;

/** For a file in a held folder, or at its real path. It follows no link, and does not wait for the other end of a FIFO. */
export const OPEN_SAFELY =
  (process.platform === 'darwin' ? O_NOFOLLOW_ANY : constants.O_NOFOLLOW) | constants.O_NONBLOCK | constants.O_NOCTTY;
