/** The page that a host loads once, and then gives each report to. It holds no data, and needs no other file. */
import { readFileSync } from 'node:fs';
import { packageFile } from '../../data/package-files.js';
import { VERSION } from '../package-version.js';
import { VIEW_KEY } from './extension.js';

/** Stricter than the extension's default, and it holds in a host that forgets to apply that. */
const POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; base-uri 'none'";
/** They share one scope, and each uses only those before it. */
const SCRIPTS = ['charts.js', 'report.js', 'host.js'];

const read = (name: string): string => readFileSync(packageFile(`app/${name}`), 'utf8');

export function appPage(): string {
  return `<!doctype html>
<html lang="en" data-version="${VERSION}" data-view-key="${VIEW_KEY}">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<title>Report</title>
<style>${read('style.css')}</style>
</head>
<body>
<main><p role="status">Writing the report…</p></main>
<script type="module">${SCRIPTS.map(read).join('\n')}</script>
</body>
</html>
`;
}
