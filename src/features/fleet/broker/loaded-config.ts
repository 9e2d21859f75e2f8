import { setTimeout as sleep } from 'node:timers/promises';
import type { NatsConnection } from '@nats-io/transport-node';
import { type CredentialFiles, DialError, dial } from '../link/dial.ts';
import { CONFIG_SUBJECT } from '../link/subjects.ts';

const ANSWER_WITHIN_MS = 2000;

/** Whether the server at the other end holds to the configuration with this digest. A signal gives no such answer. */
export async function hasLoaded(connection: NatsConnection | undefined, digest: string): Promise<boolean> {
  if (!connection) return false;
  let isLoaded = false;
  try {
    const subscription = connection.subscribe(`${CONFIG_SUBJECT}.${digest}`, {
      callback(error) {
        isLoaded ||= !error;
      },
    });
    connection.publish(CONFIG_SUBJECT);
    // A flush never settles if the connection ends first.
    await Promise.race([connection.flush(), sleep(ANSWER_WITHIN_MS, undefined, { ref: false })]);
    subscription.unsubscribe();
  } catch {
    // The connection ended meanwhile.
  }
  return isLoaded;
}

/** Whether a server is up, and holds to another configuration. One that is down reads the file when it starts. */
export async function isBehind(server: string, files: CredentialFiles, digest: string): Promise<boolean> {
  try {
    const { connection } = await dial(server, files, ANSWER_WITHIN_MS);
    const isLoaded = await hasLoaded(connection, digest);
    await connection.close();
    return !isLoaded;
  } catch (error) {
    return error instanceof DialError && error.isRefusal;
  }
}
