import { expect, test } from 'vitest';
import { explainBwrapFailure } from '../../../../src/core/sandbox/bubblewrap/failure-causes.ts';

const DENIED = 'bwrap: setting up uid map: Permission denied';
const APPARMOR = { '/proc/sys/kernel/apparmor_restrict_unprivileged_userns': '1\n' };
const PROFILE = 'profile bwrap /usr/bin/bwrap flags=(unconfined) { userns, }';

test.for([
  { complaint: 'bwrap: Unknown option --cap-drop', fix: 'install bubblewrap 0.8' },
  { complaint: "/usr/bin/env: invalid option -- 'S'", fix: 'install GNU coreutils' },
  { files: { '/proc/sys/user/max_user_namespaces': '0\n' }, fix: 'sysctl -w user.max_user_namespaces=' },
  { files: { '/proc/sys/kernel/unprivileged_userns_clone': '0\n' }, fix: 'unprivileged_userns_clone=1' },
  { files: APPARMOR, fix: PROFILE },
  { files: APPARMOR, isNested: true, fix: 'aa-disable /etc/apparmor.d/bwrap-userns-restrict' },
  { files: { ...APPARMOR, '/.dockerenv': '' }, isRoot: true, fix: 'seccomp=unconfined' },
  { complaint: "bwrap: Can't mount proc on /newroot/proc: Operation not permitted", fix: 'part of /proc is covered' },
  { fix: 'must be allowed user namespaces' },
])('a failing bwrap is explained with "$fix"', ({ complaint = DENIED, files = {}, isNested, isRoot, fix }) => {
  const text = explainBwrapFailure('/usr/bin/bwrap', complaint, isNested, { isRoot, read: (file) => files[file] });
  expect(text).toContain(complaint);
  expect(text).toContain(fix);
});
