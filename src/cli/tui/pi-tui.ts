// The parts of the library that read keys, edit a line and measure text. Its `TUI` and `ProcessTerminal` are left out:
// they erase the scrollback at each resize, and write the screen to files in the home folder and in /tmp.
export { Input } from '@earendil-works/pi-tui/dist/components/input.js';
export { parseKey } from '@earendil-works/pi-tui/dist/keys.js';
export { StdinBuffer } from '@earendil-works/pi-tui/dist/stdin-buffer.js';
export { visibleWidth } from '@earendil-works/pi-tui/dist/utils.js';
