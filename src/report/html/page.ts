import { createHash } from "node:crypto";
import type { Report } from "../../model/report";
import { summaryLine } from "../summary";
import { safeJson } from "../visible";
import { runPage } from "./browser";
import { STYLE } from "./style";
import { viewOf } from "./view";

/** One file that loads nothing. Its policy allows only its own script and style, by their hashes. */
export function renderHtml(report: Report): string {
  const script = `(${runPage.toString()})(JSON.parse(document.getElementById("view").textContent));`;
  const hash = (source: string): string => `'sha256-${createHash("sha256").update(source).digest("base64")}'`;
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; form-action 'none'; base-uri 'none'; script-src ${hash(script)}; style-src ${hash(STYLE)}">
<title>ZITADEL drift report</title>
<style>${STYLE}</style>
</head>
<body>
<h1>ZITADEL drift report</h1>
<h2 id="summary">${summaryLine(report)}</h2>
<p id="scope"></p>
<noscript><p>The list of apps needs JavaScript.</p></noscript>
<nav aria-label="Counts"><div id="status-tiles"></div><div id="severity-tiles"></div></nav>
<p id="to-period" hidden><a href="#period">What else happened in the period</a></p>
<pre id="next"></pre>
<section id="asides"></section>
<div role="search" class="filters">
<select id="severity" aria-label="Severity"><option value="">Any severity</option></select>
<select id="status" aria-label="Status"><option value="">Any status</option></select>
<select id="project" aria-label="Project"><option value="">Any project</option></select>
<input id="text" type="search" aria-label="Text" placeholder="Search names, URIs and editors">
</div>
<p id="shown" role="status"></p>
<main id="apps"></main>
<button id="more" hidden>Show more</button>
<section id="period" hidden><h2></h2><ol id="events"></ol></section>
<script id="view" type="application/json">${safeJson(viewOf(report))}</script>
<script>${script}</script>
</body>
</html>
`;
}
