import { defineConfig } from 'vitest/config';

// Generous: these only bound a failure. Tests wait for conditions, and none measures speed.
const patience = { testTimeout: 90_000, hookTimeout: 90_000, expect: { poll: { timeout: 30_000, interval: 60 } } };

// These launch programs from the worker itself and count its descriptors, so each file gets a fresh one.
const ALONE = ['test/core/process/**/*.test.ts'];
// These take minutes: they kill servers, cut links and start containers. `npm run test:long` runs them.
const LONG = ['test/**/*.long.test.ts'];

export default defineConfig({
  test: {
    globalSetup: 'test/support/build-once.ts',
    // Some tests sit out a time limit. Four workers keep two cores busy meanwhile.
    maxWorkers: 4,
    projects: [
      { test: { ...patience, name: 'alone', include: ALONE } },
      // A fresh worker costs half a second for each file, so the rest share theirs, and with it the loaded modules.
      {
        test: {
          ...patience,
          name: 'shared',
          include: ['test/**/*.test.ts'],
          exclude: [...ALONE, ...LONG],
          isolate: false,
        },
      },
      { test: { ...patience, name: 'long', include: LONG, isolate: false } },
    ],
  },
});
