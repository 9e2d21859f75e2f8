import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { BASE } from '../data/base.ts';

export function SignedOut({ reason }: { reason: string | undefined }): VNode {
  useEffect(() => {
    document.title = 'Sign in · agent-exec';
  }, []);
  return (
    <main class="signed-out">
      <img src={`${BASE}/icon.svg`} alt="" width="44" height="44" />
      <h1>Sign in to agent-exec</h1>
      {reason && (
        <p class="banner warn" role="alert">
          {reason}
        </p>
      )}
      <p>Run this on the machine, and open the link that it prints. A link works once, within a minute.</p>
      <div class="copyable">
        <code>aexec console</code>
      </div>
      <p class="note">
        In a clone, run <code>bin/aexec.cjs console</code>.
      </p>
    </main>
  );
}
