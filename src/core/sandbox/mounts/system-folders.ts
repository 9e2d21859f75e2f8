/** What bubblewrap shows of the machine to every command, read-only. */
export const SYSTEM_FOLDERS: readonly string[] = [
  ...['/usr', '/bin', '/sbin', '/lib', '/lib32', '/lib64', '/libx32', '/etc', '/opt'],
  ...['/nix/store', '/gnu/store', '/snap', '/sys/devices/system/cpu'],
];
