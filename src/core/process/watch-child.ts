import type { Child, ExitStatus } from './launcher.ts';
import { OutputFeed } from './output-feed.ts';
import { type Processes, processesOfChild } from './stage-processes.ts';

/** How long to wait for pipes that a descendant holds and, after a stop, for a consumer that is behind. */
const LINGER_MS = 200;

interface WatchOptions {
  killGraceMs: number;
  /** A returned promise pauses that pipe until it settles. Never called after `done`. */
  onOutput(stream: 'stdout' | 'stderr', chunk: Buffer): void | Promise<void>;
}

export interface Watch {
  /** Stops every process that the program started. A later call sends its signal at once. After `done` it does nothing. */
  stop(signal?: NodeJS.Signals): void;
  /** The program has ended and its output is delivered; after `stop`, all that it started is gone too. Never rejects. */
  done: Promise<ExitStatus>;
}

export function watchChild(child: Child, options: WatchOptions): Watch {
  let status: ExitStatus | undefined;
  let run: 'left alone' | 'stopping' | 'gone' = 'left alone';
  let processes: Processes | undefined;
  let isDone = false;
  const timers: NodeJS.Timeout[] = [];
  let resolveDone: (status: ExitStatus) => void;
  const done = new Promise<ExitStatus>((resolve) => {
    resolveDone = resolve;
  });
  const feeds = [
    new OutputFeed(child.stdout, (chunk) => options.onOutput('stdout', chunk), finishIfReady),
    new OutputFeed(child.stderr, (chunk) => options.onOutput('stderr', chunk), finishIfReady),
  ];

  function finishIfReady(): void {
    if (isDone || !status || run === 'stopping' || !feeds.every((feed) => feed.finished)) return;
    isDone = true;
    for (const timer of timers) clearTimeout(timer);
    child.discardOutput();
    resolveDone(status);
  }

  /**
   * All that the program wrote is in the pipes by now, and one whole turn of the event loop empties them.
   * So a slow consumer loses none of it, and `giveUp` cuts off only what a descendant writes later.
   */
  function windDown(giveUp: (feed: OutputFeed) => void): void {
    finishIfReady();
    if (isDone) return;
    for (const feed of feeds) feed.readAhead(true);
    afterNextPoll(() => {
      if (isDone) return;
      for (const feed of feeds) feed.readAhead(false);
      const timer = setTimeout(() => {
        feeds.forEach(giveUp);
        finishIfReady();
      }, LINGER_MS);
      timers.push(timer);
    });
  }

  async function stop(signal: NodeJS.Signals | undefined): Promise<void> {
    run = 'stopping';
    // A slow consumer can outlast the program by minutes.
    processes = processesOfChild(child, status !== undefined);
    await processes.stop(options.killGraceMs, signal);
    await child.exited;
    run = 'gone';
    windDown((feed) => feed.abandon());
  }

  child.exited.then((exitStatus) => {
    status = exitStatus;
    if (run !== 'left alone') return;
    windDown((feed) => {
      if (run === 'left alone') feed.stopReading();
    });
  });

  return {
    done,
    stop(signal) {
      if (isDone) return;
      if (run === 'left alone') void stop(signal);
      else if (run === 'stopping' && signal) processes?.signal(signal);
    },
  };
}

function afterNextPoll(callback: () => void): void {
  setImmediate(() => setImmediate(callback));
}
