/** The console's colours. */
export const STYLE = `
:root {
  color-scheme: light dark;
  --page: #f6f7f9; --surface: #fff; --sunken: #f1f3f6; --line: #e2e5ea; --edge: #868e9c;
  --text: #181b22; --muted: #59616f; --accent: #3451d1; --warn: #855200; --bad: #b4232a;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #0e1014; --surface: #161920; --sunken: #1f232c; --line: #2a2f3a; --edge: #6b7384;
    --text: #e7e9ee; --muted: #9da5b4; --accent: #4561e0; --warn: #eab54e; --bad: #ff8f8a;
  }
}
* { box-sizing: border-box; margin: 0; }
body {
  display: grid; place-items: center; min-height: 100vh; padding: 16px;
  background: var(--page); color: var(--text); font: 1rem/1.5 system-ui, sans-serif; overflow-wrap: anywhere;
}
main, form { display: grid; gap: 16px; }
main {
  width: 100%; max-width: 32rem; padding: clamp(20px, 5vw, 32px);
  background: var(--surface); border: 1px solid var(--line); border-radius: 14px;
}
h1 { margin-top: -12px; font-size: 1.5rem; letter-spacing: -0.015em; }
code, input { font-family: ui-monospace, Menlo, Consolas, monospace; }
code { padding: 1px 5px; background: var(--sunken); border-radius: 5px; font-size: 0.8125rem; }
.brand, .aside, dt { color: var(--muted); font-size: 0.875rem; }
.warning { margin-top: 6px; color: var(--warn); font-size: 0.875rem; }
.problem { color: var(--bad); }
dt { padding-top: 12px; border-top: 1px solid var(--line); }
dd { padding: 2px 0 12px; overflow: hidden; }
ul { padding-left: 20px; }
label { margin-bottom: -10px; font-weight: 600; }
input, button { width: 100%; padding: 10px 14px; border: 1px solid var(--edge); border-radius: 10px; color: inherit; }
input { background: var(--page); font-size: 1.25rem; letter-spacing: 0.08em; text-align: center; text-transform: uppercase; }
button { background: none; font: inherit; font-weight: 600; cursor: pointer; }
button:hover { filter: brightness(1.1); }
.primary { background: var(--accent); border-color: var(--accent); color: #fff; }
.choice { grid-template-columns: 1fr 1fr; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px; }
`;
