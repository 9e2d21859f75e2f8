#!/bin/sh
# Runs $REAL_CHROMIUM without the address bar's two popups, which cost a second of CPU in each new profile.
# Chromium heeds only the last --disable-features, so they are added to Playwright's own list.
for flag; do
  shift
  case $flag in --disable-features=*) flag=$flag,WebUIOmniboxPopup,WebUIOmniboxAimPopup ;; esac
  set -- "$@" "$flag"
done
exec "$REAL_CHROMIUM" "$@"
