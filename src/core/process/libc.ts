import { createRequire } from 'node:module';
import { constants } from 'node:os';
import type { KoffiFunc } from 'koffi';

type CStrings = readonly (string | null)[];

/** The posix_spawn family returns its error number. The others return -1 and leave it in `errno()`. */
export interface Libc {
  errno(): number;
  pipe2(ends: Int32Array, flags: number): number;
  close(fd: number): number;
  poll(entries: Int32Array, count: number, timeoutMs: number): number;
  read(fd: number, buffer: Buffer, size: number): number;
  waitpid(pid: number, status: Int32Array, options: number): number;
  spawn: KoffiFunc<
    (pid: Buffer, file: string, actions: Buffer, attributes: Buffer, argv: CStrings, env: CStrings) => number
  >;
  initAttributes(attributes: Buffer): number;
  setFlags(attributes: Buffer, flags: number): number;
  setSignalMask(attributes: Buffer, signals: Buffer): number;
  setDefaultSignals(attributes: Buffer, signals: Buffer): number;
  initActions(actions: Buffer): number;
  destroyActions(actions: Buffer): number;
  addOpen(actions: Buffer, fd: number, path: string, flags: number, mode: number): number;
  addDup2(actions: Buffer, from: number, to: number): number;
  addChdir(actions: Buffer, path: string): number;
  addCloseFrom(actions: Buffer, fd: number): number;
  openTerminal(flags: number): number;
  unlockTerminal(master: number): number;
  terminalName(master: number, name: Buffer, size: number): number;
  getTerminalSettings(fd: number, settings: Uint32Array): number;
  setTerminalSettings(fd: number, when: number, settings: Uint32Array): number;
  ioctl(fd: number, request: number, argument: Uint16Array): number;
}

/** Undefined when koffi is not installed, or the C library lacks a function, as all but glibc 2.34+ do. */
export function loadLibc(): Libc | undefined {
  try {
    const koffi: typeof import('koffi') = createRequire(import.meta.url)('koffi');
    const library = koffi.load('libc.so.6');
    return {
      errno: koffi.errno,
      pipe2: library.func('int pipe2(void *, int)'),
      close: library.func('int close(int)'),
      poll: library.func('int poll(void *, unsigned long, int)'),
      read: library.func('long read(int, void *, size_t)'),
      waitpid: library.func('int waitpid(int, void *, int)'),
      spawn: library.func('int posix_spawn(void *, const char *, void *, void *, const char **, const char **)'),
      initAttributes: library.func('int posix_spawnattr_init(void *)'),
      setFlags: library.func('int posix_spawnattr_setflags(void *, short)'),
      setSignalMask: library.func('int posix_spawnattr_setsigmask(void *, void *)'),
      setDefaultSignals: library.func('int posix_spawnattr_setsigdefault(void *, void *)'),
      initActions: library.func('int posix_spawn_file_actions_init(void *)'),
      destroyActions: library.func('int posix_spawn_file_actions_destroy(void *)'),
      addOpen: library.func('int posix_spawn_file_actions_addopen(void *, int, const char *, int, unsigned int)'),
      addDup2: library.func('int posix_spawn_file_actions_adddup2(void *, int, int)'),
      addChdir: library.func('int posix_spawn_file_actions_addchdir_np(void *, const char *)'),
      addCloseFrom: library.func('int posix_spawn_file_actions_addclosefrom_np(void *, int)'),
      openTerminal: library.func('int posix_openpt(int)'),
      unlockTerminal: library.func('int unlockpt(int)'),
      terminalName: library.func('int ptsname_r(int, void *, size_t)'),
      getTerminalSettings: library.func('int tcgetattr(int, void *)'),
      setTerminalSettings: library.func('int tcsetattr(int, int, void *)'),
      ioctl: library.func('int ioctl(int, unsigned long, void *)'),
    };
  } catch {
    return undefined;
  }
}

/** Of two names for one number, such as SIGABRT and SIGIOT, the first is the one that Node reports. */
export function nameOf(names: object, number: number): string | undefined {
  return Object.entries(names).find(([, value]) => value === number)?.[0];
}

export function errnoName(errno: number): string {
  return nameOf(constants.errno, errno) ?? `E${errno}`;
}
