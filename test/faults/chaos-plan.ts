import { createHash } from 'node:crypto';

const JOBS_A_ROUND = 50;
const ROUNDS = 20;
/** `host` and `supervisor` are those of the round's held job. */
const VICTIMS = ['hub', 'broker', 'host', 'hub', 'broker', 'host', 'hub', 'broker', 'host', 'supervisor'];
const SECOND_VICTIMS = ['hub', 'broker', 'host', 'other host'];

/** Who is killed in each round, and when. A seed gives the same plan each time, though never the same timing. */
export function planOf(seed) {
  let draws = 0;
  const below = (limit) => createHash('sha256').update(`${seed} ${draws++}`).digest().readUInt32BE() % limit;
  const left = Array.from({ length: ROUNDS }, (_, index) => VICTIMS[index % VICTIMS.length]);
  return Array.from({ length: ROUNDS }, (_, round) => {
    const [victim] = left.splice(below(left.length), 1);
    const kills = [{ victim, afterMs: below(15), downMs: below(3) === 0 ? below(2500) : 0 }];
    const second = SECOND_VICTIMS[below(2 * SECOND_VICTIMS.length)];
    // This one hits a fleet that is still recovering from the first.
    if (second && second !== victim) kills.push({ victim: second, afterMs: below(1500), downMs: 0 });
    return {
      labels: Array.from({ length: JOBS_A_ROUND }, (_, index) => `${index % 7 ? 'job' : 'keep'}-${round}-${index}`),
      /** The kills begin once this many of `labels` are sent, or have started. */
      cue: { when: below(2) ? 'sent' : 'started', count: 1 + below(JOBS_A_ROUND / 2) },
      kills,
    };
  });
}
