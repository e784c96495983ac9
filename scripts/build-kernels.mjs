// Compiles the AssemblyScript kernels into a TypeScript module, so that the engine reads no file to start.
import { Buffer } from 'node:buffer';
import { writeFileSync } from 'node:fs';
import asc from 'assemblyscript/asc';

const FOLDER = 'src/numerics/kernels';
const FLAGS = [
  '-O3',
  '--noAssert',
  '--runtime',
  'stub',
  '--enable',
  'simd',
  '--importMemory',
  '--noExportMemory',
  '--use',
  'abort=',
  '--lowMemoryLimit=8192',
];

let binary;
const { error, stderr } = await asc.main([`${FOLDER}/assembly/index.ts`, '--outFile', 'kernels.wasm', ...FLAGS], {
  writeFile: (_, bytes) => void (binary = bytes),
});
if (error) throw new Error(stderr.toString());
writeFileSync(
  `${FOLDER}/binary.ts`,
  `// Built by scripts/build-kernels.mjs.\nexport const BINARY: string =\n  '${Buffer.from(binary).toString('base64')}';\n`,
);
