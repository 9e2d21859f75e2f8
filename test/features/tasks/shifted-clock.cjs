// Loaded with --require: the process's clock is ahead by the ms in the file ~/clock-shift, if there is one.
const { existsSync, readFileSync } = require('node:fs');

const file = `${process.env.HOME}/clock-shift`;
const { now } = Date;
Date.now = () => now() + (existsSync(file) ? Number(readFileSync(file, 'utf8')) : 0);
