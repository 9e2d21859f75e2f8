// A keeper stands for a container's command among the machine's processes. It passes on input, output and signals, and
// ends as the command did, once the container is gone. Without arguments, it keeps a workspace's loopback instead.

import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { EMPTY_FOLDER, linesIn, ORDER_VARIABLE, type Order } from '../order.ts';
import { endAs } from './ending.ts';
import { holdLoopback } from './hold-loopback.ts';
import { runCommand } from './run-command.ts';

const order: Order = JSON.parse(process.env[ORDER_VARIABLE] ?? '');
const creation = process.argv.slice(2);

// Otherwise Node would open its debugger.
process.on('SIGUSR1', () => {});
mkdirSync(order.folder, { recursive: true, mode: 0o700 });
mkdirSync(join(order.folder, EMPTY_FOLDER), { recursive: true });

if (creation.length > 0) void runCommand(order, creation, linesIn(process.env)).then(endAs);
else if (typeof order.network === 'object') void holdLoopback(order, order.network);
