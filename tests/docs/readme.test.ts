import { execSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { ROOT } from '../support/paths.js';
import { read } from './pages.js';

test("the README's study runs as printed, and gives the words that it quotes", { tags: ['slow'] }, () => {
  const readme = read('README.md');
  const [, command] = /^(node dist\/cli\.js call [^]*?) --out report\.md$/m.exec(readme);
  const { text, headline } = JSON.parse(execSync(command, { cwd: ROOT, encoding: 'utf8' }));
  const quoted = readme.match(/(?<=^> ).*/gm).map((line) => line.replace(' ...', ''));
  expect(quoted).toHaveLength(2);
  for (const line of quoted) expect(text).toContain(line);
  // The example is drawn with an effect of 4.
  expect(Math.abs(headline.estimate - 4)).toBeLessThan(2 * headline.se);
});
