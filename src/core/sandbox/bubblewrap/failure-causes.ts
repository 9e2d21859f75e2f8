import { readFileSync } from 'node:fs';

/** What tells the causes apart, besides bwrap's own words. */
export interface MachineFacts {
  isRoot: boolean;
  /** Undefined if there is no such file. */
  read(file: string): string | undefined;
}

/** Why bwrap failed, and the fix. `isNested` means that it worked alone, and failed inside another. */
export function explainBwrapFailure(bwrap: string, complaint: string, isNested: boolean, facts = factsHere()): string {
  return `${bwrap} does not work here (${complaint}): ${findCause(bwrap, complaint, isNested, facts)}`;
}

function findCause(bwrap: string, complaint: string, isNested: boolean, { isRoot, read }: MachineFacts): string {
  const sysctl = (name: string): string | undefined => read(`/proc/sys/${name.replace('.', '/')}`)?.trim();
  const turnOn = (setting: string): string =>
    `user namespaces are turned off; run "sudo sysctl -w ${setting}", and keep that setting in /etc/sysctl.d`;

  if (/^bwrap: Unknown option/.test(complaint)) return 'it is too old; install bubblewrap 0.8 or newer';
  if (/^\S*env: /.test(complaint)) return 'env is too old; install GNU coreutils 8.31 or newer';
  if (sysctl('user.max_user_namespaces') === '0') return turnOn('user.max_user_namespaces=15000');
  if (!isRoot && sysctl('kernel.unprivileged_userns_clone') === '0')
    return turnOn('kernel.unprivileged_userns_clone=1');
  if (sysctl('kernel.apparmor_restrict_unprivileged_userns') === '1' && (!isRoot || isNested)) {
    return explainAppArmor(bwrap, isNested);
  }
  if (/mount proc/i.test(complaint)) {
    const fix = 'start a container with "--security-opt systempaths=unconfined" (Podman: unmask=ALL)';
    return `a part of /proc is covered, so no new one may be mounted; ${fix}, and a service without ProtectKernelTunables`;
  }
  if (['/.dockerenv', '/run/.containerenv'].some((file) => read(file) !== undefined)) {
    const options = ['seccomp', 'apparmor', 'systempaths'].map((name) => `--security-opt ${name}=unconfined`).join(' ');
    return `the server is in a container that forbids namespaces; run it outside, or start the container with "${options}"`;
  }
  return `the server's user must be allowed ${isNested ? 'nested ' : ''}user namespaces`;
}

function explainAppArmor(bwrap: string, isNested: boolean): string {
  const profile = `abi <abi/4.0>, profile bwrap ${bwrap} flags=(unconfined) { userns, }`;
  const load = `echo '${profile}' | sudo tee /etc/apparmor.d/bwrap && sudo apparmor_parser -r /etc/apparmor.d/bwrap`;
  if (!isNested) return `AppArmor restricts user namespaces; give bwrap a profile with: ${load}`;
  const unload = 'sudo aa-disable /etc/apparmor.d/bwrap-userns-restrict';
  return `AppArmor forbids one bwrap inside another, which protected paths need; replace its profile with: ${unload} && ${load}`;
}

function factsHere(): MachineFacts {
  return {
    isRoot: process.getuid?.() === 0,
    read(file) {
      try {
        return readFileSync(file, 'latin1');
      } catch {
        return undefined;
      }
    },
  };
}
