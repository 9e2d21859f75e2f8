/** The console's path: `/console`, or behind a proxy such as `/ax/console`. This script is served from it. */
export const BASE = new URL(import.meta.url).pathname.replace(/\/[^/]*$/, '');

/** For what a browser keeps by origin, which several servers behind one proxy share. */
export const OWN_NAME = `aexec${BASE.replace(/\/console$/, '')}.console`;
