export const STYLE = `
:root {
  color-scheme: light dark;
  --page: #f6f7f9; --card: #fff; --ink: #1b1f27; --soft: #596273; --line: #dadee5; --link: #0b57d0;
  --critical: #b3121f; --high: #b34700; --medium: #806000; --low: #1b66a8; --clean: #17733b; --unknown: #7039bd;
  --added: #fde3e3; --removed: #fff1cc;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #12151b; --card: #1b2029; --ink: #e7eaf0; --soft: #a0a9b9; --line: #333b49; --link: #8ab4f8;
    --critical: #ff8088; --high: #ffa261; --medium: #e5c454; --low: #7dbdf5; --clean: #68d391; --unknown: #c3a0f7;
    --added: #4d2026; --removed: #453a17;
  }
}
* { box-sizing: border-box; }
body { margin: 0 auto; padding: 24px; max-width: 1280px; background: var(--page); color: var(--ink); font: 15px/1.45 system-ui, sans-serif; }
h1 { margin: 0; font-size: 15px; font-weight: 500; color: var(--soft); }
h2 { margin: 2px 0; font-size: 21px; color: var(--tone, inherit); }
h3 { margin: 0; font-size: 16px; overflow-wrap: anywhere; }
a { color: var(--link); }
p { margin: 6px 0 0; color: var(--soft); font-size: 14px; overflow-wrap: anywhere; }
code, pre, .setting, .declared, .live { font: 13px/1.5 ui-monospace, monospace; overflow-wrap: anywhere; }
.critical { --tone: var(--critical); }
.high { --tone: var(--high); }
.medium { --tone: var(--medium); }
.low { --tone: var(--low); }
.clean, .in_sync { --tone: var(--clean); }
.incomplete, .unknown, .failure { --tone: var(--unknown); }
.drifted, .missing, .unmanaged { --tone: var(--ink); }
.ignored, .none { --tone: var(--soft); }
nav, nav div, .filters, article header { display: flex; flex-wrap: wrap; gap: 8px; align-items: center; }
nav { margin: 16px 0; column-gap: 28px; }
button, select, input, article, details { font: inherit; color: inherit; background: var(--card); border: 1px solid var(--line); border-radius: 6px; }
button, select, input { padding: 6px 10px; max-width: 100%; }
button, summary { cursor: pointer; }
input { flex: 1; min-width: 200px; }
.tile { min-width: 96px; text-align: left; color: var(--soft); font-size: 13px; }
.tile b { display: block; font-size: 24px; color: var(--tone); }
article, details { margin: 10px 0; padding: 10px 14px; }
article, .failure { border-left: 4px solid var(--tone); }
article header code { flex: 1; min-width: 40%; color: var(--soft); }
pre { margin: 6px 0 0; max-height: 320px; overflow: auto; white-space: pre-wrap; }
#next { margin-bottom: 12px; }
#period { margin-top: 24px; }
ol { margin: 0; padding: 0; list-style: none; }
time { font-weight: 600; }
.title { flex: 1; overflow-wrap: anywhere; }
.badge { padding: 0 8px; border: 1px solid; border-radius: 10px; font-size: 13px; color: var(--tone); }
table { width: 100%; margin-top: 8px; border-collapse: collapse; table-layout: fixed; }
th, td { padding: 5px 8px 5px 0; border-top: 1px solid var(--line); text-align: left; vertical-align: top; }
th { font-size: 12px; font-weight: 600; color: var(--soft); }
th:first-child { width: 18%; }
th:last-child { width: 30%; }
.why { font-size: 13px; overflow-wrap: anywhere; }
.declared .differs { background: var(--removed); }
.live .differs { background: var(--added); }
@media (max-width: 700px) {
  body { padding: 12px; }
  h2 { font-size: 18px; }
  .tile { min-width: 0; }
  .tile b { display: inline; margin-right: 6px; font-size: 16px; }
  #next { white-space: pre; }
  article header code { flex-basis: 100%; order: 1; }
  table, tr, td { display: block; }
  tr:first-child, td:empty { display: none; }
  tr { padding: 6px 0; border-top: 1px solid var(--line); }
  td { padding: 2px 0; border: 0; }
  .setting { font-weight: 600; }
  .declared::before, .live::before { font: 600 12px system-ui, sans-serif; color: var(--soft); }
  .declared::before { content: "Declared"; }
  .live::before { content: "Live"; }
}
`;
