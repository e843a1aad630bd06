import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import type { ReportRadar } from '../../shared/results/views/views.js';
import { packagePath } from '../../shared/system/package-root.js';
import { GENERATOR } from '../../shared/system/version.js';

/** The console as one HTML page. With `report` it holds its own data, and asks no server. */
export function renderPage(report?: ReportRadar[]): string {
  const [script, style] = ['app.js', 'app.css'].map((name) =>
    readFileSync(packagePath('dist', 'web', name), 'utf8'),
  );
  const hashOf = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
  const policy = `default-src 'none'; script-src ${hashOf(script)}; style-src ${hashOf(style)}; img-src data:${report ? '' : "; connect-src 'self'"}`;
  // Base64 holds no markup, whatever the radars are called.
  const packed = (id: string, json: string | Buffer): string =>
    `<script type="text/plain" id="${id}">${gzipSync(json).toString('base64')}</script>`;
  const hasMap = report?.some(({ radar }) => radar.latitude_deg !== null) ?? true;
  const data =
    (report ? packed('report', JSON.stringify(report)) : '') +
    (hasMap ? packed('countries', readFileSync(packagePath('dist', 'web', 'countries-50m.json'))) : '');
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="generator" content="${GENERATOR}">
<link rel="icon" href="data:,">
<title>gorelik</title>
<style>${style}</style>
</head>
<body><noscript>This page needs JavaScript.</noscript>${data}<script type="module">${script}</script></body>
</html>
`;
}
