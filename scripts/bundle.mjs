// Replaces the command and the worker in dist by bundles: loading some 500 modules one by one takes most of a second.
// The library stays as the compiler wrote it.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

/** These are needed at start-up. The others load on first use, or have files of their own to find. */
const BUNDLED = ['@modelcontextprotocol/sdk', 'zod', 'ml-matrix', 'jstat', 'seedrandom'];
const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));

const catalogue = await import('../dist/tools/catalogue.js');
/** Modules that the bundle has other contents for. */
const REPLACED = [
  [
    /src.tools.catalogue\.ts$/,
    Object.entries(catalogue)
      .map(([name, value]) => `export const ${name} = JSON.parse(${JSON.stringify(JSON.stringify(value))});`)
      .join('\n'),
  ],
  // Only English messages are used.
  [/zod.v4.locales.index\.js$/, "export { default as en } from './en.js';"],
];
const replacing = {
  name: 'replacing',
  setup({ onLoad, onResolve }) {
    for (const [filter, contents] of REPLACED) onLoad({ filter }, () => ({ contents }));
    // Our server is given a validator, so it never builds the SDK's own. The client still does.
    onResolve({ filter: /ajv-provider\.js$/ }, ({ importer }) =>
      /server.index\.js$/.test(importer) ? { path: 'validator', namespace: 'unused' } : undefined,
    );
    onLoad({ filter: /./, namespace: 'unused' }, () => ({ contents: 'export class AjvJsonSchemaValidator {}' }));
  },
};

const { metafile } = await build({
  entryPoints: ['src/cli.ts', 'src/tools/worker.ts'],
  outdir: 'dist',
  chunkNames: 'bundled/[name]-[hash]',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  minifyWhitespace: true,
  lineLimit: 200,
  metafile: true,
  plugins: [replacing],
  external: Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)),
  banner: {
    js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
  },
});

const folders = new Set(
  Object.keys(metafile.inputs).flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []),
);
const notices = [...folders].sort().map((folder) => {
  const { name, version, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
  const texts = readdirSync(folder).flatMap((file) =>
    /^licen[cs]e/i.test(file) ? readFileSync(`${folder}/${file}`, 'utf8') : [],
  );
  return [`${name} ${version} (${license ?? 'see below'})`, ...texts].join('\n\n');
});
writeFileSync('dist/bundled/LICENSES.txt', notices.join(`\n${'-'.repeat(80)}\n`));
