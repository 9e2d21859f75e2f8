// Each command gets a survey of its own. One that takes long goes on in slices, while the command waits.

import { setImmediate as nextTurn } from 'node:timers/promises';
import { SandboxNotReady } from '../sandbox/preparations.ts';
import { Listings, type Steps } from './listings.ts';
import { type Survey, survey } from './survey.ts';
import type { Workspace } from './workspace.ts';

const SLICE_MS = 15;
/** How long a result is kept for those who waited for it. */
const COLLECT_MS = 1000;

interface Surveyor {
  listings: Listings;
  pending?: Promise<void> | undefined;
  finished?: { result: () => Survey; setting: Workspace['setting']; at: number } | undefined;
}

const surveyors = new Map<string, Surveyor>();

/** It throws a `SandboxError`, or `SandboxNotReady`. */
export function freshSurvey(workspace: Workspace): Survey {
  const surveyor = surveyors.get(workspace.stateFolder) ?? { listings: new Listings() };
  surveyors.set(workspace.stateFolder, surveyor);
  if (surveyor.pending) throw new SandboxNotReady(surveyor.pending);

  const { finished } = surveyor;
  if (finished?.setting === workspace.setting && performance.now() - finished.at < COLLECT_MS) {
    // It serves this one turn, in which come all who waited, and every stage of a pipeline.
    // Before an immediate ran, a new request could be read, and would be judged by what the folder held earlier.
    process.nextTick(() => {
      if (surveyor.finished === finished) surveyor.finished = undefined;
    });
    return finished.result();
  }

  const steps = survey(workspace, surveyor.listings);
  const result = runSlice(steps);
  if (result) return result;
  surveyor.pending = runRest(steps).then((outcome) => {
    surveyor.pending = undefined;
    surveyor.finished = { result: outcome, setting: workspace.setting, at: performance.now() };
  });
  throw new SandboxNotReady(surveyor.pending);
}

function runSlice(steps: Steps<Survey>): Survey | undefined {
  const deadline = performance.now() + SLICE_MS;
  while (performance.now() < deadline) {
    const step = steps.next();
    if (step.done) return step.value;
  }
  return undefined;
}

/** The result gives the survey, or throws what ended it. */
async function runRest(steps: Steps<Survey>): Promise<() => Survey> {
  try {
    for (;;) {
      await nextTurn();
      const result = runSlice(steps);
      if (result) return () => result;
    }
  } catch (error) {
    return () => {
      throw error;
    };
  }
}
